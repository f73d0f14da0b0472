"""Real clasp, native or embedded, on each kind of problem, with the launcher's answer checked."""

import itertools
import random
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from acpp.core.cores import usable_cores
from tests.cli.running import acpp, solve, strict_json, true_literals


def write(folder, texts, suffix):
    (folder / "instances").mkdir()
    for index, text in enumerate(texts):
        (folder / "instances" / f"{index}.{suffix}").write_text(text)


def tune(strategy, folder, *flags):
    instances, out = folder / "instances", folder / "out"
    command = [strategy, "--solver", "clasp", "--instances", instances, "--out", out, "--k", 2]
    acpp(*command, "--cutoff", 10, "--budget", 4, "--holdout", 0, "--workers", 1, *flags)
    components = strict_json((out / "portfolio.json").read_text())["components"]
    assert {component["solver"] for component in components} == {"clasp"}
    return out


def planted_clauses(seed, variables=40):
    """Each clause has a positive literal, so the formula is satisfiable."""
    rng = random.Random(seed)
    triples = (rng.sample(range(1, variables + 1), 3) for _ in range(4 * variables))
    return [[a, -b, rng.choice((c, -c))] for a, b, c in triples] + [[1], [2, 3]]


def dimacs(clauses):
    return f"p cnf 40 {len(clauses)}\n" + "".join(f"{' '.join(map(str, c))} 0\n" for c in clauses)


def test_parhydra_on_cnf(tmp_path):
    write(tmp_path, (dimacs(planted_clauses(seed)) for seed in range(4)), "cnf")
    out = tune("parhydra", tmp_path)
    clauses = planted_clauses(99)
    answer = solve(out, input=dimacs(clauses))
    assert answer.returncode == 10, answer.stderr
    model = true_literals(answer.stdout)
    assert not any(f"-{literal}" in model for literal in model)
    assert all(model & set(map(str, clause)) for clause in clauses)
    refuted = solve(out, input=dimacs([*clauses, [-2], [-3]]))
    assert (refuted.returncode, refuted.stdout.splitlines()[-1]) == (20, "s UNSATISFIABLE")

    exported = tmp_path / "portfolio.txt"
    exported.write_text(acpp("export", out, "--format", "clasp").stdout)
    clasp = [sys.executable, "-m", "clingo", "--mode=clasp", "-t2", f"--configuration={exported}"]
    threads = subprocess.run(clasp, input=dimacs(clauses), capture_output=True, text=True)
    assert "s SATISFIABLE" in threads.stdout, threads.stderr


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_with_k_cores_threads_are_tried_and_real_launchers_are_timed(tmp_path):
    write(tmp_path, (dimacs(planted_clauses(seed)) for seed in range(12)), "cnf")
    out = tmp_path / "out"
    command = ["parhydra", "--solver=clasp", "--k=2", "--b=2", "--share", "--workers=2", "--json"]
    command += ["--instances", tmp_path / "instances", "--cutoff=10", "--budget=5", "--out", out]
    first, again = (strict_json(acpp(*command).stdout) for _ in range(2))
    assert "portfolio" in first["raced"] and first["test"]["portfolio"]["timeouts"] == 0
    assert (again["runs"], again["test"]) == (0, first["test"])
    with closing(sqlite3.connect(out / "runs.sqlite")) as store:
        threaded = "SELECT count(*) FROM components WHERE cores = 2"
        assert store.execute(threaded).fetchone()[0] > len(first["raced"])
    assert solve(out, input=dimacs(planted_clauses(99))).returncode == 10


def ring(size):
    return f"node(0..{size - 1}). edge(X, (X + 1) \\ {size}) :- node(X).\n"


def test_global_on_an_asp_encoding(tmp_path):
    encoding = tmp_path / "colour.lp"
    encoding.write_text(
        "{ colour(X, 1..n) } = 1 :- node(X).\n"
        ":- edge(X, Y), colour(X, C), colour(Y, C).\n#show colour/2.\n"
    )
    write(tmp_path, map(ring, range(4, 8)), "lp")
    out = tune("global", tmp_path, "--encoding", encoding, "--const", "n=2")
    (tmp_path / "even.lp").write_text(ring(10))
    answer = solve(out, tmp_path / "even.lp")
    assert answer.returncode == 10, answer.stderr
    (atoms,) = (set(line.split()) for line in answer.stdout.splitlines() if "colour(" in line)
    assert atoms in [{f"colour({x},{(x + odd) % 2 + 1})" for x in range(10)} for odd in (0, 1)]
    assert solve(out, input=ring(9)).returncode == 20


def pigeons(birds, holes):
    def terms(weight, pairs):
        return " ".join(f"{weight} x{bird * holes + hole + 1}" for bird, hole in pairs)

    lines = [f"* #variable= {birds * holes} #constraint= {birds + holes}"]
    lines += [f"{terms('+1', ((b, h) for h in range(holes)))} = 1 ;" for b in range(birds)]
    lines += [f"{terms('-1', ((b, h) for b in range(birds)))} >= -1 ;" for h in range(holes)]
    return "\n".join(lines) + "\n"


def test_clustering_on_opb(tmp_path):
    sizes = itertools.product((3, 6), (4, 5, 6))
    write(tmp_path, itertools.starmap(pigeons, sizes), "opb")
    table = tmp_path / "features.csv"
    acpp("features", "--instances", tmp_path / "instances", "--workers", 1, "--out", table)
    out = tune("clustering", tmp_path, "--features", table)
    answer = solve(out, input=pigeons(4, 4))
    assert answer.returncode == 10, answer.stderr
    seats = [
        divmod(int(word[1:]) - 1, 4) for word in true_literals(answer.stdout) if word[0] == "x"
    ]
    assert [sorted(side) for side in zip(*seats, strict=True)] == [[0, 1, 2, 3]] * 2
    assert solve(out, input=pigeons(4, 3)).returncode == 20
