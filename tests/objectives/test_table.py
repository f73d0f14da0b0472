"""An objective is one module and a table line, and nothing else knows its name."""

import ast
import os
import re
from base64 import b64decode
from pathlib import Path

import click
import numpy as np
import pytest

import acpp
from acpp.cli.options import ObjectiveName
from acpp.core.quality import Behaviour
from acpp.core.run import Rules
from acpp.objectives.losses import merit_among
from acpp.objectives.table import OBJECTIVES
from acpp.runtime.tables import PLUGINS
from acpp.selection.performance import Performance
from acpp.selection.static import single_best
from acpp.selection.validation import simulate
from acpp.solvers.portfolio import read_portfolio

PACKAGE = Path(acpp.__file__).parent
SOLVER = """\
case $1 in
  thorough) sleep 0.4; printf 'o 1\\ns OPTIMUM FOUND\\nv x1 -x2\\n'; exit 30;;
  hasty) printf 'o 9\\ns SATISFIABLE\\nv -x1 x2\\n'; exit 10;;
esac
"""


@pytest.fixture
def plugged_in(monkeypatch):
    monkeypatch.setenv(PLUGINS, "objective.first=tests.objectives.first_solution:OBJECTIVE")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)


def test_an_objective_from_outside_steers_the_search(tmp_path, plugged_in):
    (tmp_path / "mock.sh").write_text(SOLVER)
    (tmp_path / "mock.pcs").write_text("mode {thorough, hasty} [thorough]\n")
    (tmp_path / "mock.toml").write_text(
        'name = "mock"\ncommand = ["sh", "./mock.sh", "{options}", "{instance}"]\n'
        'option = "{value}"\nspace = "mock.pcs"\noutput = "dimacs"\n'
    )
    (instance := tmp_path / "either.opb").write_text(
        "* #variable= 2 #constraint= 1\nmin: +1 x1 +9 x2 ;\n+1 x1 +1 x2 >= 1 ;\n"
    )
    given = {"solver": tmp_path / "mock.toml", "instances": instance, "out": tmp_path / "out"}
    limits = {"k": 1, "cutoff": 20, "budget": 250, "holdout": 0, "workers": 1, "clock": "wall"}
    summary = acpp.tune(acpp.Request(objective="first", **given, **limits))

    saved = read_portfolio(tmp_path / "out" / "portfolio.json")
    assert (saved.rules.objective, saved.components[0].values) == ("first", {"mode": "hasty"})
    ours, default = summary["train"]["portfolio"], summary["train"]["default"]
    assert ours["delay"] < default["delay"]
    # Each of acpp's own objectives would have kept the default.
    assert default["par10"] < ours["par10"]
    assert default["score"] > ours["score"]
    assert default["area"] < ours["area"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert "by delay" in page
    plots = map(b64decode, re.findall(r'svg\+xml;base64,([^"]+)', page))
    assert any(b"portfolio, delay in seconds" in plot for plot in plots)


@pytest.mark.parametrize(("objective", "best", "score"), [("first", 1, 0.7), ("quality", 0, 0.25)])
def test_schedules_go_by_the_objective(plugged_in, objective, best, score):
    pool = [Behaviour(((5.0, (1,)),)), Behaviour(((1.0, (9,)),))]
    merit = merit_among(pool, Rules(10, 2**30, objective=objective))
    table = Performance(("i",), ("a", "b"), 10, np.full((1, 2), np.inf), None, [pool], [merit])
    assert single_best(table).plan == [[(best, 10)]]
    assert simulate(table, 0, [[(0, 2), (1, 8)]])[1] == pytest.approx(score)


def test_the_flag_takes_the_names_of_the_table(plugged_in):
    names = ObjectiveName()
    assert list(names.choices) == list(OBJECTIVES.lines)
    assert names.convert("first", None, None) == "first"
    with pytest.raises(click.BadParameter, match="not one of 'runtime', 'quality', 'anytime'"):
        names.convert("second", None, None)


def branches(source):
    """The lines that compare with an objective's name, match one, or map one to something."""
    for node in ast.walk(ast.parse(source)):
        tested = node.keys if isinstance(node, ast.Dict) else []
        if isinstance(node, ast.Compare | ast.MatchValue):
            tested = ast.walk(node)
        names = {each.value for each in tested if isinstance(each, ast.Constant)}
        # "runtime" alone is also a word of ASlib, AClib and feature tables.
        ours = "objective" in ast.unparse(node) if names & {"runtime"} else False
        if ours or names & (OBJECTIVES.lines.keys() - {"runtime"}):
            yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        'rules.objective != "runtime"',
        'name in ("quality", "other")',
        '{"anytime": 1}[name]',
        'match name:\n case "quality": pass',
    ],
)
def test_a_branch_on_a_name_is_noticed(source):
    assert list(branches(source))


def test_nothing_else_branches_on_an_objectives_name():
    quoted = re.compile("|".join(f"[\"']{name}[\"']" for name in OBJECTIVES.lines))
    found = [
        f"{path}:{line}"
        for path in PACKAGE.rglob("*.py")
        if path != PACKAGE / "objectives" / "table.py" and quoted.search(text := path.read_text())
        for line in branches(text)
    ]
    for template in PACKAGE.rglob("*.html"):
        found += re.findall(r"\.objective\s*(?:[=!]=|in\b|not in\b).*", template.read_text())
    assert found == []
