"""The `pounce-studio` command."""

import argparse
from typing import Any, NoReturn

from pounce._version import __version__
from pounce.cli.flags import UsageError
from pounce.cli.process import run_and_exit, show
from pounce.debugger.findings import Finding
from pounce.report.journal import printable
from pounce.report.strict_json import to_json
from pounce.studio import queries
from pounce.studio.episodes import STALL_DECADES, STALL_WINDOW
from pounce.studio.saved import SavedError

_SOURCE = "a solve report, a directory of dumps, or a JSON event log"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "pounce-studio", description="Explains finished solves. With no command it is an MCP server."
    )
    parser.add_argument("--version", action="version", version=f"pounce-studio {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    for query in (queries.diagnose, queries.find_stalls, queries.restoration_windows, queries.compare):
        name, purpose = query.__name__, (query.__doc__ or "").partition("\n")[0]
        aliases = [name.replace("_", "-")] * ("_" in name)
        command = commands.add_parser(name, aliases=aliases, help=purpose, description=purpose)
        command.set_defaults(query=query)
        command.add_argument("--json", action="store_true", help="print the answer as JSON")
        if query is queries.compare:
            command.add_argument("paths", nargs="+", metavar="PATH", help=_SOURCE)
        else:
            command.add_argument("path", metavar="PATH", help=_SOURCE)
        if query is queries.find_stalls:
            command.add_argument(
                "--min-window", type=int, default=STALL_WINDOW, metavar="N", help="the shortest stall"
            )
            command.add_argument(
                "--min-progress",
                type=float,
                default=STALL_DECADES,
                metavar="DECADES",
                help="the fall that ends one",
            )
    commands.add_parser("mcp", help="Serve these as MCP tools on standard input and output.")
    return parser


def run(words: list[str]) -> int:
    arguments = vars(_parser().parse_args(words))
    query, as_json = arguments.pop("query", None), arguments.pop("json", False)
    if query is None:
        import gc

        from pounce.studio.server import serve

        gc.enable()  # a server lives long
        serve()
        return 0
    try:
        answer = query(**arguments)
    except SavedError as error:
        raise UsageError(str(error)) from None
    if as_json:
        return show(to_json(answer, indent=2))
    lines = [*_table(answer.get("runs", [])), *(Finding(**each).line() for each in answer["findings"])]
    return show("".join(printable(line) + "\n" for line in lines))


def _table(runs: list[dict[str, Any]]) -> list[str]:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.8g}" if name == "objective" else f"{value:.3g}"
        return "-" if value is None else str(value)

    columns = [[name, *(cell(name, run[name]) for run in runs)] for name in (runs[0] if runs else ())]
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in columns]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def main() -> NoReturn:
    run_and_exit(run)
