"""`pounce-dbg-viz`: its figures, and its page in a headless browser."""

import html
import json
import re
import subprocess
import sys

import numpy as np
import pytest

from pounce.cli.flags import UsageError
from pounce.studio import viewer
from tests.support import debugging as models
from tests.support.debugging import debug
from tests.support.nl_writer import variables, write_nl
from tests.support.peers import require_module, require_program

require_module("plotly")
NAMES = ["<b>T</b> &amp; co", "</script><script>document.title='run'</script>", "<a href='x'>%{y}</a>"]


@pytest.fixture
def artifacts(folder, monkeypatch):
    monkeypatch.setenv("POUNCE_DBG_VIEWER", "true")
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    x = variables(2)
    model = write_nl(
        folder / "m.nl",
        2,
        objective=x[0] ** 2 + 50 * x[1] ** 2,
        constraints=[(1, x[0] - 3 * x[1], 1)],
        variable_names=NAMES[:2],
        constraint_names=NAMES[2:],
    )
    kinds = ("kkt", "L", "x", "iterate")
    run = debug(model, "s", *(f"viz {kind}" for kind in kinds))
    return {kind: run.data(f"viz {kind}")["path"] for kind in kinds}


def figure(path):
    from pounce.studio.figures import figure_of

    return figure_of(viewer.read_document(path), path)


def test_the_heat_map_shows_both_triangles_by_sign_and_size(artifacts):
    drawn = figure(artifacts["kkt"])
    colours = np.nan_to_num(drawn.data[0].z)
    assert np.sign(colours).tolist() == [[1, 0, 1], [0, 1, -1], [1, -1, 0]]
    assert colours[1, 1] > -colours[1, 2] > colours[0, 0] > colours[0, 2]
    assert drawn.data[0].text[2][1].endswith("= -3") and "n+=2 n-=1" in drawn.layout.title.text
    assert not np.triu(np.nan_to_num(figure(artifacts["L"]).data[0].z), 1).any()


def test_a_large_matrix_is_pooled_without_losing_its_largest_entry(folder):
    size = 100_000
    places, values = list(range(1, size + 1)), [1.0] * size
    values[50_000] = -1e9
    matrix = {
        "format": "pounce.dbg-viz/v1",
        "kind": "kkt",
        "dim": size,
        "irn": places,
        "jcn": places,
        "vals": values,
    }
    (folder / "big.json").write_text(json.dumps(matrix))
    colours = figure("big.json").data[0].z
    assert max(colours.shape) <= 300 and np.nanmin(colours) == -1 and np.count_nonzero(colours < 0) == 1


def test_a_report_is_drawn_with_its_restoration(pounce, folder):
    pounce(models.hs027(folder), "--json-output", "r.json", "--json-detail", "full")
    rows, drawn = json.loads((folder / "r.json").read_text())["iterations"], figure("r.json")
    assert list(next(trace.y for trace in drawn.data if trace.name == "mu")) == [row["mu"] for row in rows]
    assert drawn.layout.shapes[0].x0 + 0.5 == next(row["iter"] for row in rows if row["in_restoration"])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["kkt", "iterate"])
def test_the_page_draws_offline_and_names_stay_text(artifacts, folder, kind):
    browser = require_program("chromium")
    viewer.run([artifacts[kind], "-o", "page.html"])
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        f"--user-data-dir={folder / 'profile'}",
        "--dump-dom",
    ]
    offline = [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--disable-background-networking",
        "--virtual-time-budget=5000",
    ]
    page = subprocess.run(
        [browser, *flags, *offline, (folder / "page.html").as_uri()], capture_output=True, timeout=300
    )
    drawn = page.stdout.decode()
    ticks = re.findall(r'<g class="x\d*tick"><text (?:[^>"]|"[^"]*")*>(.*?)</text>', drawn)
    assert set(map(html.unescape, ticks)) == set(NAMES) and not any("<" in tick for tick in ticks)
    assert (
        "<title>run" not in drawn and ('<g class="hm">' if kind == "kkt" else '<g class="trace bars') in drawn
    )


def test_without_an_output_the_page_is_handed_to_the_browser(artifacts, folder, monkeypatch):
    opened = []
    monkeypatch.setattr(viewer.webbrowser, "open", opened.append)
    viewer.run([artifacts["x"]])
    assert opened == [page.as_uri() for page in folder.glob("*.html")] and opened


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"format": "pounce.dbg-viz/v2"}, "v2"),
        ({"irn": [9] * 5}, "length|between"),
        ({"dim": "3"}, "dim must"),
        ({"format": None}, "not a file"),
    ],
)
def test_a_bad_file_is_named_and_nothing_is_written(artifacts, folder, change, cause):
    (folder / "bad.json").write_text(json.dumps(viewer.read_document(artifacts["kkt"]) | change))
    with pytest.raises(UsageError, match=f"bad.json.*({cause})"):
        viewer.run(["bad.json", "-o", "page.html"])
    assert not (folder / "page.html").exists()


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(ModuleNotFoundError, match=r"pounce-nlp\[viz\]"):
        viewer.page("any.json")
