"""The `pounce-dbg-viz` command."""

import argparse
import html
import os
import tempfile
import webbrowser
from pathlib import Path
from typing import NoReturn

from pounce.cli.flags import UsageError
from pounce.cli.process import describe_failure, run_and_exit, show
from pounce.core.extras import import_extra
from pounce.core.files import write_atomically
from pounce.report.journal import printable
from pounce.studio.saved import SavedError, read_document

# The policy keeps the page from fetching anything, whatever the plotting library might want.
_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<style>html, body, body > div { height: 100%; margin: 0 }</style>
"""
_CONTROLS = {"displaylogo": False, "showSendToCloud": False}


def page(path: str) -> str:
    import_extra("plotly", "viz", "pounce-dbg-viz")
    from pounce.studio.figures import figure_of

    figure = figure_of(read_document(path), path)
    plot = figure.to_html(include_plotlyjs=True, full_html=False, config=_CONTROLS)
    title = html.escape(printable(os.path.basename(path)))
    return f"{_HEAD}<title>{title}</title></head><body>{plot}</body></html>\n"


def run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "pounce-dbg-viz",
        description="Draws a file of the debugger, or a solve report, as a page that works offline.",
    )
    parser.add_argument("file", help="what `viz` or `save` wrote, or a report with --json-detail full")
    parser.add_argument("-o", "--output", metavar="PAGE", help="write the page here, and open no browser")
    arguments = parser.parse_args(words)
    output = arguments.output
    if output and os.path.realpath(output) == os.path.realpath(arguments.file):
        raise UsageError(f"cannot write {output}: that is the file to be drawn")
    try:
        content = page(arguments.file)
        if output is None:
            descriptor, output = tempfile.mkstemp(".html", "pounce-dbg-")
            os.close(descriptor)
        write_atomically(output, content)
    except SavedError as error:
        raise UsageError(str(error)) from None
    except OSError as error:
        raise UsageError(describe_failure("write", error)) from None
    opened = arguments.output is None and webbrowser.open(Path(output).as_uri())
    return show(f"{'opened' if opened else 'wrote'} {printable(output)}\n")


def main() -> NoReturn:
    run_and_exit(run)


if __name__ == "__main__":
    main()
