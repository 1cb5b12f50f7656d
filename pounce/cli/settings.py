"""Options from the environment, the command line and option files, with AMPL's few keywords of its own."""

import os
from collections.abc import Iterable, Iterator

from pounce.cli.flags import UsageError
from pounce.cli.process import complain
from pounce.options import OptionError, Options, find_option
from pounce.options.declaration import Group, option
from pounce.options.text import Setting, apply_setting, parse_settings, read_option_file

COMMAND_LINE = "command line"
SYNONYMS = (("outlev", "print_level"), ("maxit", "max_iter"))


class AmplKeywords(Group):
    wantsol: int = option(
        0,
        at_least=0,
        at_most=15,
        doc="Without -AMPL, a sum of 1 (write the .sol file), 2 (print x), 4 (print duals), 8 (no message).",
    )
    halt_on_ampl_error: bool = option(False, doc="Stop at the first function that cannot be evaluated.")


def is_keyword(name: str) -> bool:
    name = name.lower()
    return bool(find_option(name)) or name in dict(SYNONYMS) or name in AmplKeywords.__annotations__


def from_environment(*variables: str) -> list[Setting]:
    return [s for name in variables for s in _parsed(os.environ.get(name, ""), f"${name}")]


def from_word(word: str, rest: Iterator[str]) -> list[Setting]:
    """`name=value`, several of them in one word, or a name whose value is the next word."""
    name, equals, value = word.partition("=")
    declaration = find_option(name)
    if equals and declaration and declaration.names_a_file and not value.startswith(('"', "'")):
        return [Setting(name, value, COMMAND_LINE)]  # Pyomo passes a path with blanks in it unquoted
    if not equals and is_keyword(word) and (following := next(rest, None)) is not None:
        return from_word(f"{word}={following}", rest)
    return _parsed(word, COMMAND_LINE)


def _parsed(text: str, source: str) -> list[Setting]:
    try:
        return list(parse_settings(text, source, numbered=False)) if text else []
    except OptionError as error:
        raise UsageError(str(error)) from None


def apply_settings(options: Options, keywords: AmplKeywords, settings: Iterable[Setting]) -> None:
    own = {declaration.name: declaration for declaration in AmplKeywords._declared}
    try:
        for setting in settings:
            name = setting.name.lower()
            if name in own:
                setattr(keywords, name, own[name].convert(setting.value))
            else:
                apply_setting(options, setting._replace(name=dict(SYNONYMS).get(name, name)))
    except OptionError as error:
        raise UsageError(str(error)) from None


def default_option_files(options: Options) -> list[str]:
    """The file that `option_file_name` names, if it is there."""
    name = options.option_file_name
    if name and os.path.exists(name):
        return [name]
    if name and options.is_set("option_file_name"):
        complain("warn", f"the option file {name} does not exist")
    return []


def apply_option_files(options: Options, paths: Iterable[str], *, override: bool) -> None:
    """A later file beats an earlier one. Only with `override` do they beat what is set already."""
    given = {} if override else options.chosen()
    for path in paths:
        from_file = Options()
        try:
            warnings = read_option_file(from_file, path)
        except OptionError as error:
            raise UsageError(str(error)) from None
        for warning in warnings:
            complain("warn", warning)
        for name, value in from_file.chosen().items():
            if name not in given:
                options.set(name, value)
