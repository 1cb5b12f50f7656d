"""Ipopt's console log, as an observer."""

import time

import numpy as np

from pounce.core.arrays import largest
from pounce.core.observer import Observer, Progress
from pounce.core.outcome import IterationRecord, Outcome, ProblemSummary
from pounce.core.status import SOLVED
from pounce.model.nlp import NLP
from pounce.options import Options
from pounce.options.declaration import as_text
from pounce.options.effect import options_without_effect
from pounce.report import layout
from pounce.report.journal import (
    DETAIL,
    ERROR,
    MORE_DETAIL,
    SUMMARY,
    TABLE,
    VECTORS,
    WARNING,
    Journal,
    printable,
)
from pounce.report.statuses import EXIT_TEXTS
from pounce.report.theme import paint, row_colours

_ROWS_PER_HEADER = 10


class ConsoleLog(Observer):
    """The log of one solve. Making it prints what comes before the problem is looked at."""

    def __init__(self, journal: Journal, nlp: NLP, options: Options, banner: bool) -> None:
        self._journal, self._nlp, self._options = journal, nlp, options
        self._level = journal.level
        self._rows = 0
        self._last_row_seconds = 0.0
        self._processor_start = time.process_time()
        # Some parsers want nothing between the last row and the summary, so a notice waits for the next row.
        self._held_notices: list[tuple[int, str]] = []
        # IDAES takes every line of a file's table for a row, so there notices follow the summary.
        self._file_notices: list[tuple[int, str]] = []
        if options.print_options_documentation:
            from pounce.options.documentation import describe_options

            journal.write(
                SUMMARY, describe_options(options.print_options_mode, options.print_advanced_options)
            )
        if banner and not options.sb:
            journal.write(TABLE, layout.BANNER)

    def started(self, summary: ProblemSummary) -> None:
        idle = options_without_effect(self._options, summary.linear_solver)
        self._list_user_options(idle)
        if idle:
            self.notice(WARNING, f"Note: these options are accepted but have no effect: {', '.join(idle)}.")
        self._journal.write(TABLE, layout.introduction(summary))
        self._journal.write(SUMMARY, layout.dimensions(summary))

    def _list_user_options(self, idle: list[str]) -> None:
        level = ERROR if self._options.print_user_options else DETAIL
        if level <= self._level:
            rows = "".join(
                f"{name:>40} = {printable(as_text(value)):20} {'no' if name in idle else 'yes':>4}\n"
                for name, value in sorted(self._options.chosen().items())
            )
            self._journal.write(
                level, f"\nList of user-set options:\n\n{'Name':>40}   {'Value':20} used\n{rows}"
            )

    def iteration(self, record: IterationRecord, progress: Progress) -> None:
        options = self._options
        if self._level < TABLE or record.repeated or record.iteration % options.print_frequency_iter:
            return
        if self._rows and 0 <= record.seconds - self._last_row_seconds < options.print_frequency_time:
            return
        if self._level >= DETAIL and not self._rows:
            self._describe_scaling(progress)
        self._show_held_notices(record.iteration)
        header = "" if self._rows % _ROWS_PER_HEADER else layout.TABLE_HEADER
        self._rows, self._last_row_seconds = self._rows + 1, record.seconds
        inf_pr = record.inf_pr if options.inf_pr_output == "internal" else record.constraint_violation
        row = layout.table_row(record, inf_pr)
        if options.print_info_string:
            row += " " + record.info
        coloured = None
        if self._journal.coloured:
            alpha = record.alpha_primal if record.iteration else 1.0  # no step led to the start
            coloured = f"{header}{paint(row, *row_colours(record.step_kind, record.in_restoration, alpha))}\n"
        self._journal.write(TABLE, f"{header}{row}\n", coloured)
        if self._level >= DETAIL:
            self._describe_iterate(record, progress)

    def _describe_scaling(self, progress: Progress) -> None:
        """In Ipopt's terms: x without fixed variables, c for the equalities and d for the inequalities."""
        (objective, x, g), nlp = progress.factors(), self._nlp
        if self._options.fixed_variable_treatment.startswith("make_parameter"):
            x = x[np.not_equal(nlp.x_lower, nlp.x_upper)]
        is_equality = np.equal(nlp.g_lower, nlp.g_upper)
        vectors = {"x": x, "c": g[is_equality], "d": g[~is_equality]}
        scaled = {name: factors for name, factors in vectors.items() if (factors != 1).any()}
        lines = [f"{'' if name in scaled else 'No '}{name} scaling provided\n" for name in vectors]
        self._journal.write(DETAIL, f"objective scaling factor = {objective:g}\n{''.join(lines)}")
        for name, factors in scaled.items() if self._level >= VECTORS else ():
            self._journal.write(VECTORS, layout.dense_vector(f"{name} scaling vector", factors.tolist()))

    def _describe_iterate(self, record: IterationRecord, progress: Progress) -> None:
        self._journal.write(
            DETAIL,
            f"       mu = {record.mu:.6e}  complementarity = {record.complementarity:.6e}  "
            f"overall error = {record.kkt_error:.6e}\n",
        )
        if self._level < MORE_DETAIL:
            return
        point = progress.current_iterate(False)
        vectors = (
            ("x", point.x, self._nlp.variable_name),
            ("z_L", point.mult_x_lower, self._nlp.variable_name),
            ("z_U", point.mult_x_upper, self._nlp.variable_name),
            ("g", point.g, self._nlp.constraint_name),
            ("lambda", point.mult_g, self._nlp.constraint_name),
        )
        norms = "  ".join(f"||{label}|| = {largest(values):.6e}" for label, values, _ in vectors)
        self._journal.write(MORE_DETAIL, f"       {norms}\n")
        if self._level >= VECTORS:
            entries = (
                f"       {label:6} {value:24.16e}  {printable(name(index))}\n"
                for label, values, name in vectors
                for index, value in enumerate(values.tolist())
            )
            self._journal.write(VECTORS, "".join(entries))

    def notice(self, level: int, text: str) -> None:
        if level > self._level:
            return
        lines = "".join(_harmless(line) + "\n" for line in text.split("\n"))
        if self._rows and level <= TABLE:
            self._held_notices.append((level, lines))
        else:
            self._journal.write(level, lines)

    def _show_held_notices(self, iteration: int) -> None:
        for level, lines in self._held_notices:
            if level <= self._journal.console_level:
                self._journal.say(lines)
            self._file_notices.append((level, f"Before iteration {iteration}: {lines}"))
        self._held_notices.clear()

    def finished(self, outcome: Outcome) -> None:
        write = self._journal.write
        if outcome.solution is not None:
            write(SUMMARY, layout.final_summary(outcome, self._options.timing_statistics))
            if self._options.print_timing_statistics:
                processor_seconds = time.process_time() - self._processor_start
                write(SUMMARY, layout.timing_statistics(outcome.statistics, processor_seconds))
        elif self._rows:
            write(SUMMARY, layout.iteration_count(outcome.statistics))
        if outcome.statistics.linear_solver is not None and self._level >= DETAIL:
            facts = outcome.statistics.linear_solver._asdict().items()
            write(DETAIL, "\n" + "".join(f"Linear solver, {k}: {v}\n" for k, v in facts if v is not None))
        for send, notices in ((self._journal.write_files, self._file_notices), (write, self._held_notices)):
            for index, (level, lines) in enumerate(notices):
                send(level, lines if index else "\n" + lines)
        if outcome.status in SOLVED:
            is_large = outcome.objective_error > 1e-4 * max(abs(outcome.unscaled.objective), 1.0)
            write(
                SUMMARY if is_large else DETAIL,
                f"\nThe objective may be off by {outcome.objective_error:.1e}.\n",
            )
        if outcome.cause:
            write(ERROR, f"\nCause: {printable(outcome.cause)}\n")
        if outcome.diagnosis:
            write(
                SUMMARY, "\nDiagnosis:\n" + "".join(f"  - {printable(line)}\n" for line in outcome.diagnosis)
            )
        write(SUMMARY, f"\nEXIT: {EXIT_TEXTS[outcome.status]}\n")


def _harmless(line: str) -> str:
    """Pyomo takes any line that begins with a digit for a row of the table."""
    line = printable(line)
    return f"> {line}" if line.lstrip()[:1].isdigit() else line
