"""The registry as prose. `python -m pounce.options.documentation PAGE` renews a Markdown page's tables."""

import sys
import textwrap
from collections.abc import Iterator

from pounce.core.files import read_text, write_atomically
from pounce.options.declaration import Group, Option, as_text
from pounce.options.registry import GROUPS

MARKER = "<!-- `make docs` writes the rest of this page from pounce/options/. -->\n"
_NO_EFFECT = "Accepted, with a notice that it has no effect."


def describe_options(mode: str, advanced: bool) -> str:
    """What print_options_documentation prints. The advanced options are those without effect."""
    describe = {"text": _as_plain_text, "latex": _as_latex, "doxygen": _as_doxygen}[mode]
    return "".join(part for group in GROUPS if advanced or _has_effect(group) for part in describe(group))


def _has_effect(group: type[Group]) -> bool:
    return any(option.has_effect for option in group._declared)


def _default(option: Option) -> str:
    return as_text(option.default) or "none"


def _prose(option: Option) -> str:
    return f"{option.doc or _NO_EFFECT} It takes {option.allowed}. Default: {_default(option)}."


def _as_plain_text(group: type[Group]) -> Iterator[str]:
    yield f"\n### {group._title} ###\n\n"
    for option in group._declared:
        # The bar keeps a wrapped line from beginning with a digit, which would read as a row of the table.
        prose = textwrap.indent(textwrap.fill(_prose(option), 74), "   | ")
        yield f"{option.name}\n{prose}\n\n"


def _as_latex(group: type[Group]) -> Iterator[str]:
    escapes = str.maketrans({"_": r"\_", "^": r"\^{}", "<": "$<$", ">": "$>$", "`": ""})
    yield f"\\subsection{{{group._title}}}\n\n"
    for option in group._declared:
        yield f"\\paragraph{{{option.name.translate(escapes)}:}} {_prose(option).translate(escapes)}\n\n"


def _as_doxygen(group: type[Group]) -> Iterator[str]:
    yield f"\\subsection OPT_{group._title.replace(' ', '_')} {group._title}\n\n"
    for option in group._declared:
        prose = _prose(option).replace("<", "&lt;").replace(">", "&gt;")
        yield f"\\anchor OPT_{option.name}\n<strong>{option.name}</strong>: {prose}\n\n"


def _as_markdown(group: type[Group]) -> Iterator[str]:
    yield f"\n## {group._title}\n\n{sys.modules[group.__module__].__doc__}\n\n"
    described = _has_effect(group)
    if described:
        yield "| Option | Default | Values | Meaning |\n|---|---|---|---|\n"
    else:
        yield "Each is accepted, with a notice that it has no effect.\n\n"
        yield "| Option | Default | Values |\n|---|---|---|\n"
    for option in group._declared:
        values = ", ".join(option.choices) or option.allowed.partition(" ")[2]
        meaning = " {} |".format(option.doc.replace("|", "\\|")) if described else ""
        yield f"| `{option.name}` | {_default(option)} | {values} |{meaning}\n"


def renewed_page(page: str) -> str:
    """The page's own text up to MARKER, then a table for each group."""
    return page[: page.index(MARKER)] + MARKER + "".join(part for g in GROUPS for part in _as_markdown(g))


if __name__ == "__main__":
    write_atomically(sys.argv[1], renewed_page(read_text(sys.argv[1])))
