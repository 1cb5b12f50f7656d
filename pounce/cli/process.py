"""What both commands owe their process: one line for any error, and an exit status."""

import gc
import os
import sys
from collections.abc import Callable
from typing import NoReturn

from pounce.cli.flags import UsageError
from pounce.report.journal import printable, write_stderr, write_stdout

FAILURE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def complain(level: str, message: str) -> None:
    """A line on standard error. `level` is "error" or "warn"."""
    from pounce.report.events import Logger
    from pounce.report.theme import ALPHA_HOT, TIGER_ORANGE, paint, wants_colour

    logger = Logger()
    if logger.as_json and logger.enabled(level, "cli"):
        logger.log(level, "cli", message)
    elif level == "error" or logger.enabled(level, "cli"):
        label, colour = ("error", ALPHA_HOT) if level == "error" else ("warning", TIGER_ORANGE)
        label = paint(label, colour) if wants_colour(sys.stderr) else label
        write_stderr(f"pounce: {label}: {printable(message)}\n")


def describe_failure(action: str, error: OSError) -> str:
    return f"cannot {action} {error.filename or 'standard output'}: {error.strerror or error}"


def show(text: str) -> int:
    """Print the answer to --help or the like."""
    write_stdout(text)
    return 0


def run_and_exit(command: Callable[[list[str]], int], bad_input: int = BAD_INPUT) -> NoReturn:
    gc.disable()  # importing makes many objects and no garbage; the job turns collection on again
    try:
        status = command(sys.argv[1:])
    except (UsageError, ModuleNotFoundError) as error:
        complain("error", str(error))
        status = bad_input
    except OSError as error:
        complain("error", describe_failure("use" if error.filename else "write to", error))
        status = FAILURE
    except MemoryError:
        complain("error", "not enough memory")
        status = FAILURE
    except KeyboardInterrupt:
        complain("error", "interrupted")
        status = INTERRUPTED
    _drop_unwritable_output()
    gc.freeze()  # spares the interpreter a search for cycles on its way out
    sys.exit(status)


def _drop_unwritable_output() -> None:
    """The failure has been reported. Python would report it again, and change the exit status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
