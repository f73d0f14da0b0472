"""No package has Kissat, so its files are tested against what version 4.0.4 printed."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from acpp.core.instance import Instance
from acpp.core.run import Rules
from acpp.runner.running import Runner
from acpp.solvers.loading import load_solvers
from tests.launch.helpers import ANSWER, SAT, UNSAT, launcher, solve

RECORDED = Path(__file__).with_name("recorded")
REPLAY = f"""#!{sys.executable}
import json, sys
words = sys.argv[1:]
formula = "" if words[-1].startswith("-") else open(words.pop()).read()
for call in json.load(open({str(RECORDED / "kissat-4.0.4-transcripts.json")!r})):
    if (sorted(call["arguments"]), call["formula"]) == (sorted(words), formula):
        sys.stdout.write(call["stdout"]), sys.stderr.write(call["stderr"])
        sys.exit(call["code"])
sys.exit("no such call was recorded")
"""


@pytest.fixture
def kissat(tmp_path, monkeypatch):
    (tmp_path / "kissat").write_text(REPLAY)
    (tmp_path / "kissat").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    return load_solvers(["kissat"], "sat")[0]


def test_the_space_keeps_to_kissats_ranges_and_defaults(kissat):
    lines = (RECORDED / "kissat-4.0.4-range.txt").read_text().splitlines()
    ranges = {name: tuple(map(int, numbers)) for name, *numbers in map(str.split, lines)}
    ranges |= dict.fromkeys(("rephase", "restart", "reluctant", "reduce"), (0, 1, 1))  # by --help
    for parameter in kissat.space.parameters:
        low, default, high = ranges[parameter.name]
        assert int(parameter.default) == default, parameter.name
        ends = map(int, parameter.choices or (parameter.low, parameter.high))
        assert all(low <= end <= high for end in ends), parameter.name
    never = {"seed", "verbose", "quiet", "statistics", "profile", "flushproof", "incremental"}
    assert not any(name in kissat.space for name in never)
    assert "sweepeffort" not in dict(dict(kissat.presets)["plain"])  # by three conditions


def test_its_answers_are_read(kissat, tmp_path):
    def run(component, text):
        (tmp_path / "a.cnf").write_text(text)
        with Runner("sat", Rules(60, 2**31)) as runner:
            return runner.run(kissat, component, Instance("a", "a", "", f"{tmp_path}/a.cnf"), 60)

    assert kissat.version == "4.0.4"
    assert run(kissat.default, SAT).verified and run(kissat.default, UNSAT).verdict == "unsat"
    assert run(kissat.component(dict(kissat.presets)["sat"]), SAT).verified
    refused = run(replace(kissat.default, configuration=(("stable", "7"),)), SAT)
    assert refused.status == "crashed" and "invalid long option" in refused.detail
    assert solve(launcher(tmp_path, kissat))[:2] == (10, ANSWER)
