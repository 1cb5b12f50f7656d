"""The commands that resume the solve, and those that say where it is to pause."""

from types import MappingProxyType

from pounce.core.observer import CHECKPOINTS
from pounce.debugger.live import BLOCKS
from pounce.debugger.parsing import Command, Condition, choice, leading_target, number, parse_line, whole
from pounce.debugger.replies import CommandError, Flow, Reply
from pounce.debugger.state import State
from pounce.debugger.stops import EVENTS, Watchpoint
from pounce.debugger.targets import positions

CHECKPOINT_ALIASES = MappingProxyType(
    {
        "mu": "after_mu",
        "kkt": "after_search_dir",
        "search_dir": "after_search_dir",
        "step": "after_step",
        "resto": "pre_restoration_entry",
        "resto_exit": "post_restoration_exit",
    }
)


def subcommand(command: Command) -> str:
    return command.args[0].lower() if command.args else ""


def step(state: State, command: Command) -> Reply:
    if command.args:
        choice(command.args[0], ("sub",), "kind of step")
        return step_checkpoint(state, command)
    state.stops.from_iteration = 0
    return Reply((), flow=Flow.RESUME)


def step_checkpoint(state: State, command: Command) -> Reply:
    state.stops.next_checkpoint = True
    return Reply((), flow=Flow.RESUME)


def carry_on(state: State, command: Command) -> Reply:
    return Reply((), flow=Flow.RESUME)


def run_to(state: State, command: Command) -> Reply:
    iteration, now = whole(command.args[0], "the iteration"), state.view.iteration
    if iteration < now or (iteration == now and state.checkpoint != "after_step"):
        raise CommandError(f"this is iteration {now} already; `goto {iteration}` goes back")
    state.stops.from_iteration = iteration
    return Reply((), flow=Flow.RESUME)


def detach(state: State, command: Command) -> Reply:
    state.detached, state.kkt = True, None
    return Reply(["detached: running to the end"], flow=Flow.RESUME)


def stop_solve(state: State, command: Command) -> Reply:
    return Reply((), flow=Flow.QUIT)


def pause(state: State, command: Command) -> Reply:
    return Reply(["already paused"])


def progress(state: State, command: Command) -> Reply:
    wanted = subcommand(command)
    state.shows_progress = (
        choice(wanted, ("on", "off"), "setting") == "on" if wanted else not state.shows_progress
    )
    return Reply(
        [f"progress events {'on' if state.shows_progress else 'off'}"], {"progress": state.shows_progress}
    )


def stop_at(state: State, command: Command) -> Reply:
    chosen = state.stops.checkpoints
    if subcommand(command) == "clear":
        chosen.clear()
    else:
        chosen |= {
            choice(CHECKPOINT_ALIASES.get(word.lower(), word), CHECKPOINTS, "checkpoint")
            for word in command.args
        }
    names = [name for name in CHECKPOINTS if name in chosen]
    return Reply([f"stop-at: {', '.join(names) or 'none'}"], {"stop_at": names})


def set_breakpoint(state: State, command: Command) -> Reply:
    stops, kind, rest = state.stops, subcommand(command), command.args[1:]
    if kind == "if" or kind.startswith("if("):
        condition = Condition(" ".join(command.args)[2:])
        stops.conditions[condition.text] = condition
        return Reply([f"conditional breakpoint: {condition.text}"], {"condition": condition.text})
    if kind == "on":
        events = [choice(word, EVENTS, "event") for word in rest or [""]]
        stops.events.update(events)
        return Reply([f"break on event: {', '.join(events)}"], {"events": events})
    if kind in ("del", "delete"):
        iteration = whole(" ".join(rest), "the iteration")
        if iteration not in stops.iterations | stops.once:
            raise CommandError(f"there is no breakpoint at iteration {iteration}")
        stops.iterations.discard(iteration)
        stops.once.discard(iteration)
        stops.commands.pop(iteration, None)
    elif kind == "clear":
        _clear_breakpoints(state, " ".join(rest))
    elif kind:
        iteration = whole(" ".join(command.args), "the iteration")
        stops.iterations.add(iteration)
        return Reply([f"breakpoint at iteration {iteration}"], {"breakpoints": sorted(stops.iterations)})
    return _list_breakpoints(state)


def _clear_breakpoints(state: State, kind: str) -> None:
    stops = state.stops
    kind = kind and choice(kind, ("iters", "cond", "events"), "kind of breakpoint")
    if kind in ("", "iters"):
        stops.iterations, stops.once, stops.commands = set(), set(), {}
    if kind in ("", "cond"):
        stops.conditions.clear()
    if kind in ("", "events"):
        stops.events.clear()


def _list_breakpoints(state: State) -> Reply:
    stops = state.stops
    data: dict[str, list] = {
        "breakpoints": sorted(stops.iterations),
        "temporary": sorted(stops.once),
        "conditions": list(stops.conditions),
        "events": sorted(stops.events),
    }
    lines = [f"{kind}: {', '.join(map(str, items))}" for kind, items in data.items() if items]
    return Reply(lines or ["no breakpoints"], data)


def break_once(state: State, command: Command) -> Reply:
    iteration = whole(command.args[0], "the iteration")
    state.stops.once.add(iteration)
    return Reply([f"one-shot breakpoint at iteration {iteration}"], {"temporary": sorted(state.stops.once)})


def attach_commands(state: State, command: Command) -> Reply:
    stops, notes = state.stops, []
    if command.args:
        iteration = whole(command.args[0], "the iteration")
        body = "".join(command.rest.split(None, 1)[1:])
        if body.lower() == "clear":
            stops.commands.pop(iteration, None)
        elif body:
            stops.commands[iteration] = [part.strip() for part in body.split(";") if parse_line(part)]
            if iteration not in stops.iterations | stops.once:
                notes.append(f"these run only once there is a breakpoint: `break {iteration}`")
    lists = {str(at): stops.commands[at] for at in sorted(stops.commands)}
    lines = [f"at iteration {at}: {' ; '.join(items)}" for at, items in lists.items()]
    return Reply([*(lines or ["no command lists"]), *notes], {"commands": lists})


def watchpoint(state: State, command: Command) -> Reply:
    watchpoints, kind = state.stops.watchpoints, subcommand(command)
    if kind == "clear":
        watchpoints.clear()
    elif kind in ("del", "delete"):
        name = str(leading_target(command.args[1:] or [""])[0])
        if watchpoints.pop(name, None) is None:
            raise CommandError(f"there is no watchpoint on {name}")
    elif kind:
        target, rest = leading_target(command.args)
        choice(target.name, BLOCKS, "block")
        if not positions(state.view, target):
            raise CommandError(f"{target} has no entries")
        threshold = number(" ".join(rest), "the threshold") if rest else 0.0
        if threshold < 0:
            raise CommandError("the threshold cannot be negative")
        watchpoints[str(target)] = added = Watchpoint(target, threshold)
        added.moved(state.view)
    data = [{"target": name, "threshold": each.threshold} for name, each in watchpoints.items()]
    lines = [f"watchpoint {each}" for each in watchpoints.values()]
    return Reply(lines or ["no watchpoints"], {"watchpoints": data})
