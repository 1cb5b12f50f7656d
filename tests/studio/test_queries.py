"""The studio's answers, from the command and from the MCP server."""

import asyncio
import json
import sys

import pytest

from pounce.cli.flags import UsageError
from pounce.studio import command, queries
from pounce.studio.saved import SavedError
from tests.support import debugging as models
from tests.support.command import environment
from tests.support.peers import require_module


@pytest.fixture
def report(pounce, folder):
    def solve(write, *options, name="report.json", detail="full"):
        pounce(write(folder), "--json-output", name, "--json-detail", detail, *options)
        return name

    return solve


def made_up(folder, rows, status="MaximumIterationsExceeded", name="made.json", **solution):
    """A report with only the first release's fields."""
    usual = {"objective": 1.0, "inf_pr": 1.0, "inf_du": 1.0, "mu": 0.1, "regularization": 0.0}
    usual |= {"alpha_primal": 1.0, "alpha_primal_char": "f", "ls_trials": 1}
    iterations = [usual | {"iter": number} | row for number, row in enumerate(rows)]
    document = {"schema": "pounce.solve-report/v1", "solution": {"status": status, **solution}}
    (folder / name).write_text(json.dumps(document | {"iterations": iterations, "from_a_later_release": 1}))
    return name


def codes(answer):
    assert all(set(each) == {"severity", "code", "message"} for each in answer["findings"])
    return {each["code"]: each["severity"] for each in answer["findings"]}


def falling(count, start=1.0):
    return [{"inf_pr": start / 10**k, "inf_du": start / 10**k} for k in range(count)]


@pytest.mark.parametrize("write", [models.hs071, models.rosenbrock])
def test_a_good_solve_is_healthy(report, write):
    path = report(write)
    for query in (queries.diagnose, queries.find_stalls, queries.restoration_windows):
        assert codes(query(path)) == {"healthy": "info"}


def test_an_infeasible_model_is_diagnosed_worst_first(report):
    found = codes(queries.diagnose(report(models.infeasible)))
    assert list(found.items())[:2] == [("locally_infeasible", "error"), ("primal_infeasible", "error")]
    windows = queries.restoration_windows("report.json")["windows"]
    first_attempt = queries.restoration_windows(report(models.infeasible, "recovery=no"))["windows"]
    assert windows[: len(first_attempt)] == first_attempt and not first_attempt[-1]["returned"]


def test_a_summary_is_diagnosed_and_says_what_it_lacks(report):
    path = report(models.hs071, "max_iter=2", detail="summary")
    assert {"max_iter_exceeded", "no_history"} <= set(codes(queries.diagnose(path)))
    with pytest.raises(SavedError, match="--json-detail full"):
        queries.find_stalls(path)
    assert "log(-1)" in queries.diagnose(report(models.undefined_at_start))["findings"][0]["message"]


def test_reports_dumps_and_event_logs_show_the_restoration_that_the_log_does(pounce, folder, monkeypatch):
    monkeypatch.setenv("POUNCE_LOG_FORMAT", "json")
    dumps = [word for what in ("kkt", "resto", "iterate") for word in ("--dump", what)]
    done = pounce(
        models.hs027(folder),
        *dumps,
        "--dump-dir",
        "du[m]ps",
        "--json-output",
        "r.json",
        "--json-detail",
        "full",
    )
    (folder / "events.log").write_text("something else\n" + done.stderr)
    firsts = [line.split()[0] for line in done.stdout.splitlines() if line.strip()]
    logged = [int(word.partition("r")[0]) for word in firsts if word[0].isdigit() and "r" in word]
    assert logged
    for path in ("r.json", "du[m]ps", "events.log"):
        windows = queries.restoration_windows(path)["windows"]
        assert [k for each in windows for k in range(each["start_iter"], each["end_iter"] + 1)] == logged
        assert len(windows) == json.loads((folder / "r.json").read_text())["statistics"]["restoration_calls"]
        assert windows[0]["inf_pr_after"] < windows[0]["inf_pr_before"] and windows[0]["returned"]
    assert codes(queries.compare(["r.json", "du[m]ps", "events.log"])) == {"healthy": "info"}


def test_stalls_are_found_with_their_extent(folder):
    flat = [{"inf_pr": 0.0, "inf_du": 1e-3 * (1 + k % 2)} for k in range(12)]
    path = made_up(folder, falling(3) + flat + falling(2, 1e-5) + [{"inf_pr": 1e-7, "inf_du": 0.0}] * 10)
    answer = queries.find_stalls(path)
    spans = [
        [each[key] for key in ("start_iter", "end_iter", "metric", "recovered")] for each in answer["stalls"]
    ]
    assert spans == [[3, 14, "inf_du", True], [17, 26, "inf_pr", False]]
    assert [each["severity"] for each in answer["findings"]] == ["warning", "info"]
    assert len(queries.find_stalls(path, min_window=11)["stalls"]) == 1


def test_a_falling_objective_is_no_stall(folder):
    path = made_up(folder, [{"objective": -(1.1**k), "inf_pr": 0.0} for k in range(30)])
    assert not queries.find_stalls(path)["stalls"]


@pytest.mark.parametrize(
    "rows, solution, code",
    [
        ([{}] * 25, {}, "stall"),
        ([{}] * 25, {}, "mu_stalled"),
        ([{"alpha_primal": 1e-9}], {}, "tiny_step"),
        ([{}, {"alpha_primal_char": "R", "in_restoration": False}], {}, "further_attempts"),
        ([{"ls_trials": 14}], {}, "heavy_line_search"),
        ([{"regularization": 10.0}] * 4, {}, "heavy_regularization"),
        ([{"alpha_primal_char": "r"}, {}], {}, "restoration_used"),
        ([{"alpha_primal_char": "R"}, {"alpha_primal_char": "r"}] * 3, {}, "restoration_loop"),
        ([{"inf_du": None}], {"lambda": [1, None, -1e12]}, "large_multipliers"),
        ([{"condition_estimate": 1e17}], {}, "ill_conditioned"),
    ],
)
def test_each_finding(folder, rows, solution, code):
    assert code in codes(queries.diagnose(made_up(folder, rows, **solution)))
    assert code not in codes(queries.diagnose(made_up(folder, falling(3))))


def test_compare(report):
    base = report(models.hs071, name="base.json")
    adaptive = report(models.hs071, "mu_strategy=adaptive", name="adaptive.json")
    short = report(models.hs071, "max_iter=2", name="short.json")
    assert (
        "paths_part" in (found := codes(queries.compare([base, adaptive])))
        and "objective_differs" not in found
    )
    assert codes(queries.compare([base, short])) == {"status_differs": "error", "iterations_differ": "info"}
    assert codes(queries.compare([base, report(models.hs027)])) == {"different_problems": "warning"}
    other = report(models.hs071, "mu_target=0.1", name="other.json")
    assert "other.json has a worse objective" in str(queries.compare([base, other])["findings"])


def test_the_command_prints_text_or_json(report, capsys):
    base, short = report(models.hs071, name="a.json"), report(models.hs071, "max_iter=2", name="b.json")
    assert command.run(["compare", base, short]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[2].split()[:3] == ["b.json", "MaximumIterationsExceeded", "2"] and lines[3].startswith(
        "[  error]"
    )
    command.run(["find-stalls", base, "--min-window", "2", "--json"])
    assert json.loads(capsys.readouterr().out) == queries.find_stalls(base, 2)


@pytest.mark.parametrize(
    "content, cause",
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "not a solve report"),
        ('{"schema": "pounce.solve-report/v12"}', "v12"),
        ('{"schema": "pounce.solve-report/v1", "iterations": [3]}', "no whole number"),
    ],
    ids=range(5),
)
def test_a_bad_file_is_named(folder, content, cause):
    (folder / "bad.json").write_text(content, encoding="utf-8-sig")
    for path, expected in (
        ("bad.json", f"bad.json.*{cause}"),
        ("absent", "cannot read absent"),
        (".", "no dumps"),
    ):
        with pytest.raises(UsageError, match=expected):
            command.run(["diagnose", path])


def test_the_sdks_own_client_gets_the_same_answers(report, folder):
    mcp, path = require_module("mcp"), report(models.hs027)
    calls = {name: {"path": path} for name in ("diagnose", "restoration_windows")}
    calls |= {"find_stalls": {"path": path, "min_window": 3}, "compare": {"paths": [path, path]}}
    launch = ["-c", "from pounce.studio.command import main; main()"]
    server = mcp.StdioServerParameters(command=sys.executable, args=launch, cwd=folder, env=environment())

    async def converse():
        with open(folder / "errors", "w") as errors:
            async with mcp.stdio_client(server, errors) as streams, mcp.ClientSession(*streams) as session:
                await session.initialize()
                tools = (await session.list_tools()).tools
                assert {tool.name for tool in tools} == set(calls) and all(tool.description for tool in tools)
                failed = await session.call_tool("diagnose", {"path": "absent.json"})
                assert failed.is_error and "cannot read absent.json" in failed.content[0].text
                return {name: await session.call_tool(name, arguments) for name, arguments in calls.items()}

    for name, result in asyncio.run(converse()).items():
        assert result.structured_content == getattr(queries, name)(**calls[name])
