"""The log, and where it goes."""

from pounce.options.declaration import Group, option


class OutputOptions(Group, title="Output"):
    print_level: int = option(
        5,
        at_least=0,
        at_most=12,
        doc="How much goes to the console: 0 nothing, 3 the summary, 5 the iteration table, 6 and up detail.",
    )
    output_file: str = option("", doc="A file that receives a copy of the log.")
    file_print_level: int = option(
        5, at_least=0, at_most=12, doc="The level of `output_file`. Unless set, it is `print_level`."
    )
    file_append: bool = option(False, doc="Add to `output_file` instead of starting it afresh.")
    print_user_options: bool = option(False, doc="List the options that were set, before solving.")
    print_options_documentation: bool = option(False, doc="Describe every option, before solving.")
    print_timing_statistics: bool = option(False, doc="Print where the time went, after solving.")
    print_options_mode: str = option(
        "text", choices="text latex doxygen", doc="The markup of `print_options_documentation`."
    )
    print_advanced_options: bool = option(
        False, doc="Let `print_options_documentation` include the options that have no effect."
    )
    print_info_string: bool = option(
        False, doc="Add letters to each row of the table that tell what happened in the iteration."
    )
    inf_pr_output: str = option(
        "original",
        choices="internal original",
        doc="What the inf_pr column shows: the violation of your constraints, or the scaled one with slacks.",
    )
    print_frequency_iter: int = option(
        1, at_least=1, doc="Print a row of the table only for iterations that are a multiple of this."
    )
    print_frequency_time: float = option(
        0.0, at_least=0, doc="Least number of seconds between two rows of the table."
    )
    sb: bool = option(False, doc="Leave out the banner.")
    suppress_all_output: bool = option(
        False, doc="Print nothing, whatever `print_level` and `output_file` say."
    )
