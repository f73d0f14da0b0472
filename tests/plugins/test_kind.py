"""A kind and an output format are a module and a table line each, and nothing else knows them."""

import ast
import json
import os
import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

import acpp
from acpp.instances.loading import load_instances
from acpp.runtime.kinds import KINDS
from acpp.runtime.outputs import OUTPUTS
from acpp.runtime.tables import PLUGINS
from acpp.solvers.loading import load_solvers

# Guessing is the fastest mode, and wrong. $GUESS makes a tuned configuration lie too.
SOLVER = """\
if [ "$1" = guess ] || [ -n "$GUESS" ]; then echo divisor 2; exit; fi
if [ "$1" = slow ]; then sleep 0.3; else sleep 0.03; fi
number=$(cat "$2") divisor=2
while [ $((number % divisor)) != 0 ]; do divisor=$((divisor + 1)); done
echo divisor $divisor
"""
SOLVER_FILE = """\
name = "divide"
command = ["sh", "./divide.sh", "{options}", "{instance}"]
option = "{value}"
space = "divide.pcs"
output = "divisor"
kinds = ["factoring"]
"""


@pytest.fixture
def numbers(tmp_path, monkeypatch):
    monkeypatch.setenv(PLUGINS, "kind.factoring=factoring:KIND output.divisor=factoring:FORMAT")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
    (tmp_path / "numbers").mkdir()
    for number in (15, 35, 77, 143):
        (tmp_path / "numbers" / f"{number}.number").write_text(f"{number}\r\n")
    return tmp_path / "numbers"


def test_a_kind_from_outside_is_tuned_checked_and_launched(tmp_path, numbers):
    (tmp_path / "divide.sh").write_text(SOLVER)
    (tmp_path / "divide.pcs").write_text("mode {slow, quick, guess} [slow]\n")
    (tmp_path / "divide.toml").write_text(SOLVER_FILE)
    out = tmp_path / "out"
    limits = {"k": 1, "cutoff": 5.0, "budget": 250.0, "holdout": 0.0, "workers": 1, "clock": "wall"}
    request = acpp.Request(
        solver=(str(tmp_path / "divide.toml"),),
        instances=(str(numbers),),
        out=out,
        store=tmp_path / "runs.db",
        **limits,
    )
    acpp.tune(request)
    with closing(sqlite3.connect(request.store)) as store:
        banned = store.execute("SELECT setting FROM bans").fetchall()
    [solver] = load_solvers(request.solver, "factoring")
    assert banned == [(solver.component((("mode", "guess"),)).setting,)]
    saved = json.loads((out / "portfolio.json").read_text())
    assert saved["kind"] == "factoring"
    assert [each["configuration"] for each in saved["components"]] == [{"mode": "quick"}]

    def launch(text, **variables):
        """With neither acpp nor the plugin in reach."""
        environment = {"PATH": os.environ["PATH"], **variables}
        return subprocess.run(
            [out / "solve"], input=text, env=environment, capture_output=True, text=True
        )

    honest, lying, broken = launch("221"), launch("221", GUESS="1"), launch("2x", GUESS="1")
    assert (honest.returncode, honest.stdout) == (10, "divisor 13\n")
    assert (lying.returncode, lying.stdout) == (1, "no idea\n")
    assert "2 does not divide 221" in lying.stderr
    assert broken.returncode == 1 and "stdin:1: expected a number" in broken.stderr


def test_a_kind_from_outside_validates_its_files(numbers):
    assert load_instances([str(numbers / "15.number")])[0].kind == "factoring"
    (numbers / "bad.number").write_text("fifteen")
    with pytest.raises(acpp.InputError, match=r"bad\.number:1: expected a number"):
        load_instances([str(numbers)])


def branches_on_names(source):
    """The lines that compare with a name, match one, or look something up among several."""
    names = {*KINDS.lines, *OUTPUTS.lines}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare | ast.MatchValue):
            found = names & {n.value for n in ast.walk(node) if isinstance(n, ast.Constant)}
            if isinstance(node, ast.Compare) and not re.search("kind|output", ast.unparse(node)):
                found -= {"sat", "clasp"}  # also a verdict, and a word in a program's version
            if found:
                yield node.lineno
        elif isinstance(node, ast.Dict | ast.Tuple | ast.List | ast.Set):
            members = node.keys if isinstance(node, ast.Dict) else node.elts
            if len(names & {n.value for n in members if isinstance(n, ast.Constant)}) > 1:
                yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        'problem.kind == "sat"',
        'x != "minizinc"',
        'solver.output in ("clasp",)',
        'LIBRARIES = {"sat": 1, "pb": 2}',
        'match x:\n case "asp": pass',
    ],
)
def test_a_branch_on_a_name_is_seen(source):
    assert list(branches_on_names(source))


def test_nothing_else_branches_on_the_name_of_a_kind_or_output_format():
    package = Path(acpp.__file__).parent
    tables = {package / "runtime" / name / "__init__.py" for name in ("kinds", "outputs")}
    tables |= {package / "runtime/launcher/stand_ins/__init__.py"}
    files = sorted(set(package.rglob("*.py")) - tables)
    assert len(files) > 100
    assert [f"{f}:{line}" for f in files for line in branches_on_names(f.read_text())] == []
