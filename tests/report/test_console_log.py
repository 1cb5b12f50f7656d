import re
from pathlib import Path

import pytest

from pounce.cli.problems import builtin_problem
from pounce.core.status import ReturnStatus
from pounce.driver.solve import solve
from pounce.handle.handle import Handle
from pounce.options import Options
from pounce.report.console import ConsoleLog
from pounce.report.journal import Journal
from pounce.report.statuses import EXIT_TEXTS
from tests.support.nl_writer import variables, write_nl

IPOPT_LOG = Path(__file__).with_name("hs071_ipopt_3_14.log").read_text()


def rows(text):
    return re.findall(r"^ *\d.*", text, re.M)


def logged(**options):
    problem, parts = builtin_problem("rosenbrock"), []
    handle = Handle(problem, parts.append)
    assert all(handle.set_option(name, value) for name, value in options.items())
    handle.solve(problem.start)
    return "".join(parts)


def test_the_log_is_ipopts_column_for_column(pounce, hs071):
    ours = pounce(hs071).stdout
    ours = ours[ours.index("Number of nonzeros") :]
    assert rows(ours)[:7] == rows(IPOPT_LOG)[:7]
    assert ours.partition("iter")[0] == IPOPT_LOG.partition("iter")[0]
    shape = str.maketrans("123456789+", "000000000-")
    assert ours.translate(shape) == IPOPT_LOG.translate(shape)


def test_restoration_rows_are_marked_and_each_iteration_has_one_row(pounce, hs027):
    text = pounce(hs027).stdout
    assert [int(row[:4]) for row in rows(text)] == list(range(int(re.search(r"ns\.{4}: (\d+)", text)[1]) + 1))
    assert any(row[4] == "r" for row in rows(text))
    assert text.count("iter    objective") == (len(rows(text)) + 9) // 10


def test_each_print_level_adds_its_part(folder):
    parts = {3: "EXIT", 5: "lg(mu)", 6: "overall error =", 7: "||x||", 8: "x[1]"}
    assert logged(print_level=0) == logged(print_level=2) == logged(suppress_all_output="yes") == ""
    for level in range(3, 13):
        text = logged(print_level=level)
        assert {k for k, part in parts.items() if part in text} == {k for k in parts if k <= level}
        assert len(rows(text)) == (22 if level >= 5 else 0)


def test_the_banner_says_that_this_is_pounce(folder):
    assert "contains POUNCE" in logged() and "contains POUNCE" not in logged(sb="yes")
    assert re.search("This is POUNCE .*running with linear solver", logged(sb="yes"))


def test_rows_can_be_thinned(folder):
    assert [int(row[:4]) for row in rows(logged(print_frequency_iter=10))] == [0, 10, 20]
    assert len(rows(logged(print_frequency_time=1000))) == 1


def test_inf_pr_is_the_users_violation_unless_the_internal_one_is_asked_for(pounce, hs071):
    original, internal = (
        rows(pounce(hs071, f"inf_pr_output={choice}", "nlp_scaling_max_gradient=1").stdout)[0].split()[2]
        for choice in ("original", "internal")
    )
    assert original == "1.12e+01" and float(internal) < 2


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"ma27_pivtol": 0.5, "print_user_options": "yes"}, r"ma27_pivtol = 0.5 +no\n +print\w+ = yes +yes"),
        ({"timing_statistics": "yes"}, "seconds in NLP function evaluations"),
        ({"print_timing_statistics": "yes"}, "(?s)w/o function evaluations.*OverallAlgorithm"),
        ({"print_options_documentation": "yes"}, "### Termination ###"),
        ({"print_options_documentation": "yes", "print_advanced_options": "yes"}, "\nma27_pivtol\n"),
        ({"print_options_documentation": "yes", "print_options_mode": "doxygen"}, r"\\anchor OPT_tol"),
        ({"print_info_string": "yes"}, r"e\+00f  1 \S*\n"),
    ],
)
def test_an_output_option_adds_text_that_no_parser_takes_for_a_row(folder, options, expected):
    text = logged(**options)
    assert re.search(expected, text) and not re.search(expected, logged(**dict(list(options.items())[:-1])))
    assert len(rows(text)) == 22


def test_notices_and_diagnoses_keep_clear_of_what_parsers_read(folder):
    problem, parts = builtin_problem("quadratic"), []
    journal = Journal(parts.append)
    journal.add_file("log", 5, append=False)
    journal.begin(5)
    log = ConsoleLog(journal, problem, Options(), banner=False)
    outcome = solve(problem, problem.start, Options(), keep_history=True)
    for record in outcome.history:
        log.iteration(record, None)
        log.notice(2, "3 rows are \x1b[31mred\n  2nd line")
    outcome.cause, outcome.diagnosis = "1 cause\n2 causes", ["4 rows"]
    log.finished(outcome)
    text = "".join(parts)
    assert len(rows(text)) == text.count("2nd line") == 2 and "\x1b" not in text
    assert f"{rows(text)[-1]}\n\nNumber of Iterations" in text
    assert "1 cause" in text and "4 rows" in text
    journal.end()
    table, _, rest = (folder / "log").read_text().partition("\nNumber of Iterations")
    assert table.splitlines()[1:] == rows(text)
    assert rest.count("2nd line") == 2 and "Before iteration 1: " in rest


def test_a_table_is_closed_even_where_no_point_is_returned(pounce):
    (x,) = variables(1)
    write_nl("m.nl", 1, constraints=[(0.2, x, 0.2), (0.8, x, 0.8)])
    text = pounce("m.nl").stdout
    assert f"{rows(text)[-1]}\n\nNumber of Iterations....: {len(rows(text)) - 1}\n" in text


def test_the_output_file_has_its_own_level_and_outlives_a_solve(folder):
    assert logged(print_level=0, output_file="log", file_print_level=5) == ""
    assert len(rows((folder / "log").read_text())) == 22
    logged(output_file="log", file_print_level=3, file_append="yes")
    assert (text := (folder / "log").read_text()).count("EXIT") == 2 and len(rows(text)) == 22
    logged(output_file="log", file_print_level=3)
    assert (folder / "log").read_text().count("EXIT") == 1


@pytest.mark.parametrize("level", [0, 3, 8])
def test_the_output_file_follows_print_level_unless_it_has_its_own(folder, level):
    text = logged(print_level=level, output_file="log")
    assert (folder / "log").read_text() == text


def test_scale_factors_are_shown_from_level_6_and_listed_from_level_8(pounce, folder):
    x, y = variables(2)
    constraints = [(None, 400 * x, 900), (5, 1e3 * x * y, 5), (1, x + y, None)]
    write_nl("m.nl", 2, objective=1e4 * (x - 1) ** 2 + y**2, constraints=constraints, start=[2, 1])
    five, six, eight = (pounce("m.nl", f"print_level={level}").stdout for level in (5, 6, 8))
    assert "scaling" not in five
    assert (
        "objective scaling factor = 0.005\nNo x scaling provided\nc scaling provided\nd scaling provided"
        in six
    )
    assert "scaling vector" not in six
    assert re.findall(r"^(. scaling vector.*)", eight, re.M) == [
        "c scaling vector[    1]= 5.0000000000000003e-02",
        "d scaling vector[    1]= 2.5000000000000000e-01",
        "d scaling vector[    2]= 1.0000000000000000e+00",
    ]


def test_every_status_has_an_exit_line():
    assert set(EXIT_TEXTS) == set(ReturnStatus)


@pytest.mark.parametrize("algorithm", ["interior-point", "active-set-sqp"])
def test_steps_cut_back_are_told_from_level_4(pounce, folder, algorithm):
    (x,) = variables(1)
    write_nl("m.nl", 1, objective=x - 2 * x**0.5, start=[100])
    three, four = (pounce("m.nl", f"print_level={k}", f"algorithm={algorithm}").stdout for k in (3, 4))
    assert "Cutting back" not in three and "Cutting back" in four
