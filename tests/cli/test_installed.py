"""A search that names no solver, and its export as settings."""

import os
import shlex
import subprocess
from random import Random

import pytest

from acpp.commands.export import _settings
from acpp.solvers.loading import load_solvers
from tests import needs
from tests.cli.running import acpp, solve, strict_json
from tests.cli.test_clasp import dimacs, planted_clauses, write
from tests.solvers.conftest import cases  # noqa: F401
from tests.solvers.test_bundled import effort


def test_every_installed_solver_that_works_takes_part(tmp_path):
    write(tmp_path, (dimacs(planted_clauses(seed)) for seed in range(4)), "cnf")
    folder, out = tmp_path / "bin", tmp_path / "acpp-out"
    folder.mkdir()
    (folder / "minisat").symlink_to(needs.program("minisat"))
    (folder / "kissat").write_text("#!/bin/sh\necho no licence; exit 3\n")
    (folder / "kissat").chmod(0o755)
    place = {"cwd": tmp_path, "env": os.environ | {"PATH": str(folder)}}
    flags = ["--instances", "instances", "--k", 2, "--holdout", 0, "--workers", 1, "--cutoff", 5]
    said = acpp("parhydra", *flags, "--budget", 4, **place).stderr
    assert "using clasp, minisat\n" in said and "kissat is installed, but is left out" in said
    assert "worth installing for CNF: cadical (apt install cadical), cryptominisat" in said
    assert solve(out, input=dimacs(planted_clauses(9))).returncode == 10

    (folder / "cadical").symlink_to(needs.program("cadical"))
    assert (
        "going on with clasp, minisat\n" in acpp("parhydra", *flags, "--budget", 4, **place).stderr
    )

    (out / "settings").mkdir()
    (out / "settings/9-mine.txt").write_text("mine")
    names = acpp("export", out, "--format", "settings", **place).stdout.split()
    components = strict_json((out / "portfolio.json").read_text())["components"]
    assert len(names) == len(components) and (out / "settings/9-mine.txt").exists()
    for name, component in zip(names, components, strict=True):
        program, *words = shlex.split((tmp_path / name).read_text(), comments=True)
        assert program == component["solver"] and set(words) < set(component["command"])
        assert subprocess.run([program, *words, tmp_path / "instances/0.cnf"]).returncode == 10


@pytest.mark.parametrize("kind", ["sat", "asp"])
def test_exported_settings_search_as_the_component_does(cases, kind):  # noqa: F811
    (clasp,) = load_solvers(["clasp"], kind)
    path = next(case.path for case in cases if case.kind == kind and not case.satisfiable)
    program, limit = clasp.version_command[:-1], "--solve-limit=3000"
    for seed in range(12):
        component = clasp.component(clasp.space.sample(Random(seed)))
        exported = [*program, *shlex.split(_settings(clasp, component)[1])[1:], limit, str(path)]
        assert effort(exported, path) == effort([*clasp.template(component), limit], path), seed
    assert len(_settings(clasp, clasp.default)[1].split()) <= 6
