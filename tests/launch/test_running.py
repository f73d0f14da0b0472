import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random

import psutil
import pytest

from acpp.core.errors import InputError, SolverError
from acpp.core.instance import Instance
from acpp.core.run import Rules
from acpp.core.solver import Solver
from acpp.runner.checkers import CheckerCache
from acpp.runner.running import Runner, Stopped, run_command
from acpp.runtime.kinds import KINDS
from acpp.solvers.loading import load_solvers
from benchmarks.races import survivors
from tests.launch.helpers import RIGHT, SAT, STUBBORN, UNSAT, WRONG, shell, until
from tests.needs import program

RULES = Rules(cutoff=60, memory=2**30)
SPIN = "while :; do :; done"
RESULT = "echo 'Result of this algorithm run: %s'"
HOG = f"{sys.executable} -S -c 'import time; x = b\"x\" * 2**27; time.sleep(600)'"


@pytest.fixture
def measure(tmp_path):
    def run(solver, cap=60, kind="sat", text=SAT, rules=RULES, cores=1, name="a.cnf", **more):
        solver = shell(solver) if isinstance(solver, str) else solver
        (tmp_path / name).write_text(text)
        instance = Instance("a", "a", "a", str(tmp_path / name))
        with Runner(kind, rules) as runner:
            return runner.run(
                solver, solver.component(solver.default.configuration, cores), instance, cap, **more
            )

    return run


@pytest.mark.parametrize("name", ["embedded", "clasp", "cadical", "minisat", "cryptominisat"])
def test_real_solvers(measure, name):
    if name == "embedded":
        command = (sys.executable, "-m", "clingo", "--mode=clasp", "{instance}")
        solver = Solver("clasp", command, "clasp")
    else:
        program(name.replace("cryptominisat", "cryptominisat5"))
        (solver,) = load_solvers([name], "sat", [])
    sat, unsat = measure(solver), measure(solver, text=UNSAT)
    assert (sat.status, sat.verdict, sat.verified) == ("solved", "sat", True)
    assert (unsat.status, unsat.verdict, unsat.verified) == ("solved", "unsat", False)
    assert sat.time == sat.cpu > 0 and sat.memory > 0
    assert measure(solver, text="broken\n").status == "crashed"


def pigeons(holes):
    rows = [range(1 + p * holes, 1 + (p + 1) * holes) for p in range(holes + 1)]
    pairs = [(-a, -b) for column in zip(*rows, strict=True) for a, b in combinations(column, 2)]
    clauses = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in rows + pairs)
    return f"p cnf {holes * (holes + 1)} {len(rows + pairs)}\n{clauses}"


@pytest.mark.parametrize("environment", [(), (("A", "b"),)], ids=["forked", "spawned"])
def test_the_embedded_clasp_is_a_fork_unless_it_has_an_environment(tmp_path, environment):
    """A fork has its guardian's command line."""
    command = (sys.executable, "-m", "clingo", "--mode=clasp", "{instance}")
    solver = Solver("clasp", command, "clasp", environment=environment)
    (tmp_path / "a.cnf").write_text(pigeons(14))
    found = []

    def is_solving():
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if any(file.path == str(tmp_path / "a.cnf") for file in process.open_files()):
                    found.append(process.cmdline() == process.parent().cmdline())
        return bool(found)

    with Runner("sat", RULES) as runner, pytest.raises(Stopped):
        instance = Instance("a", "a", "a", str(tmp_path / "a.cnf"))
        runner.run(solver, solver.default, instance, 60, stop=is_solving)
    assert found == [not environment]


def test_the_embedded_clasp_is_forked_under_the_same_limits(measure, mark):
    forked = Solver(
        "clasp", (sys.executable, "-m", "clingo", "--mode=clasp", "{instance}"), "clasp"
    )
    assert measure(forked).status == "solved"
    run = measure(forked, cap=0.05, text=pigeons(14))
    assert (run.status, run.time) == ("censored", 0.05) and run.cpu >= 0.05
    assert measure(forked, text=pigeons(14), rules=replace(RULES, memory=2**20)).status == "memout"
    assert measure(replace(forked, command=(*forked.command, "--no-such"))).status == "crashed"
    assert not survivors(mark)


@pytest.mark.parametrize("victim", [0, 1], ids=["owner", "guardian"])
def test_no_fork_outlives_a_kill(mark, tmp_path, victim):
    (tmp_path / "a.cnf").write_text(pigeons(14))
    code = """if True:
        import sys
        from acpp.runtime.process.guardian import Guardian, Job
        guardian = Guardian(module="clingo")
        command = [sys.executable, "-m", "clingo", "--mode=clasp", sys.argv[1]]
        guardian.start(Job(command, *sys.argv[2:]))
        print(guardian.pid, flush=True)
        sys.stdin.read()"""
    out = tmp_path / "out"
    command = [sys.executable, "-c", code, tmp_path / "a.cnf", out, out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        pids = owner.pid, int(owner.stdout.readline())
        until(lambda: out.exists() and "Solving" in out.read_text())
        assert len(survivors(mark)) == 3
        os.kill(pids[victim], signal.SIGKILL)
        until(lambda: set(survivors(mark)) <= {owner.pid})


@pytest.mark.parametrize(
    ("script", "status"),
    [
        (RIGHT, "solved"),
        ("echo 'v -1'; echo 'v 2 0'; echo 's SATISFIABLE'; exit 30", "solved"),
        ("echo 'v 1 2 0'; " + RIGHT, "solved"),
        ("printf 's SATISFIABLE\\r\\nv -1 2 0\\r\\n'", "solved"),
        (WRONG, "wrong"),
        ("echo 's SATISFIABLE'; echo 'v 1 -1 2 0'", "wrong"),
        ("echo 's SATISFIABLE'; echo 'v 0'", "wrong"),
        ("echo 's SATISFIABLE'; exit 10", "crashed"),
        ("echo 's SATISFIABLE'; echo 'v -1 2'; exit 10", "crashed"),
        ("echo 's SATISFIABLE'; echo 'v -1 0 2 0'; exit 10", "crashed"),
        ("echo 's SATISFIABLE'; echo 'v -1 2-2 0'; exit 10", "crashed"),
        ("echo 's UNSATISFIABLE'; exit 21", "crashed"),
        ("echo 's UNSATISFIABLE'; exit 10", "crashed"),
        ("echo 's UNSATISFIABLE'; kill -SEGV $$", "crashed"),
        ("echo 's UNSATISFIABLE'; " + RIGHT, "crashed"),
        ("echo 'c s UNSATISFIABLE'; exit 20", "crashed"),
        ("echo 'o 3'; " + RIGHT, "crashed"),
        ("echo 's UNKNOWN'", "crashed"),
        ("true", "crashed"),
    ],
)
def test_what_counts_as_solved(measure, script, status):
    run = measure(script)
    assert run.status == status
    assert bool(run.detail) == (status != "solved")


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (RESULT % "SAT, 1.5, 0, 0, 1", ("solved", 1.5, "sat")),
        (RESULT % "UNSAT, 12, 0, 0, 1, a: b, c" + "; exit 20", ("solved", 12, "unsat")),
        ("echo 'Result for ParamILS: SUCCESS, 0, 0, 0, -1'", ("solved", 0, "")),
        ("echo 'Final Result for ParamILS: SAT, 3, 0, 0, -1'", ("solved", 3, "sat")),
        ("echo 'Result for HAL: UNSAT, 4, 0, 0, -1'", ("solved", 4, "unsat")),
        ("echo 'Result of this wrapper: SAT, 5, 0, 0, -1'", ("solved", 5, "sat")),
        (RESULT % '{"status": "SUCCESS", "cost": 9, "runtime": 2}', ("solved", 2, "")),
        (
            RESULT % "SAT, 2, 0, 0, 1" + ";" + RESULT % '{"status": "SUCCESS", "runtime": 2}',
            ("solved", 2, "sat"),
        ),
        ("echo 'v 2 0';" + RESULT % "SAT, 1, 0, 0, 1", ("solved", 1, "sat")),
        (RESULT % "SAT, 60, 0, 0, 1", ("censored", 60, "")),
        (RESULT % "TIMEOUT, 0, 0, 0, 1", ("censored", 10, "")),
        ("echo 'v 1 2 0';" + RESULT % "SAT, 1, 0, 0, 1", "wrong"),
        (RESULT % "MEMOUT, 1, 0, 0, 1", "memout"),
        (RESULT % "CRASHED, 0, 0, 0, 1", "crashed"),
        (RESULT % "SAT, 1", "crashed"),
        (RESULT % "SAT, -1, 0, 0, 1", "crashed"),
        (RESULT % "SAT, nan, 0, 0, 1", "crashed"),
        (RESULT % '{"status": "SUCCESS", "runt', "crashed"),
        (RESULT % '{"status": "SUCCESS"}', "crashed"),
        (RIGHT, "crashed"),
    ],
)
def test_wrapper_results(measure, script, expected):
    run = measure(shell(script, "aclib"), cap=10)
    assert expected in (run.status, (run.status, run.time, run.verdict))


@pytest.mark.parametrize(("output", "status"), [("clasp", "crashed"), ("dimacs", "solved")])
def test_only_clasp_tells_of_an_interruption(measure, output, status):
    script = "echo 's UNSATISFIABLE'; echo '*** Info : INTERRUPTED by signal!' >&2; exit 20"
    assert measure(shell(script, output)).status == status


def test_abort_stops_everything(measure):
    with pytest.raises(SolverError, match=r"(?s)ABORT.*command: /bin/sh.*no licence"):
        measure(shell("echo no licence >&2;" + RESULT % "ABORT, 0, 0, 0, 1", "aclib"))


@pytest.mark.parametrize(
    ("goal", "marks", "status"),
    [
        ("satisfy", "----------", "solved"),
        ("satisfy; % minimize", "----------", "solved"),
        ("minimize x; % satisfy", "----------", "crashed"),
        ("minimize x", "---------- ==========", "solved"),
        ("satisfy", "=====UNSATISFIABLE=====", "solved"),
        ("satisfy", "=====UNKNOWN=====", "crashed"),
        ("satisfy", "---------- =====ERROR=====", "crashed"),
    ],
)
def test_minizinc(measure, goal, marks, status):
    solver = shell(f"printf '%s\\n' {marks}", "minizinc")
    assert measure(solver, kind="other", text=f"solve {goal};", name="a.mzn").status == status


@pytest.mark.parametrize(("code", "verdict"), [(0, ""), (10, "sat"), (20, "unsat"), (1, None)])
def test_exit_codes(measure, code, verdict):
    run = measure(shell(f"exit {code}", "exit-code"), kind="other")
    assert (run.verdict if run.status == "solved" else None) == verdict


@pytest.mark.parametrize(("model", "status"), [("2 -1", "solved"), ("2 1", "wrong")])
def test_a_model_beside_an_exit_code_is_checked_in_any_order(measure, model, status):
    assert measure(shell(f"echo 'v {model} 0'; exit 10", "exit-code")).status == status


def test_answer_sets_and_pb_models_are_verified(measure):
    (clasp,) = load_solvers(["clasp"], "asp", [])
    run = measure(clasp, kind="asp", text="asp 1 0 0\n1 0 1 1 0 0\n0\n")
    assert (run.status, run.verdict, run.verified) == ("solved", "sat", True)
    (clasp,) = load_solvers(["clasp"], "pb", [])
    text = "* #variable= 2 #constraint= 1\n+1 x1 -1 x2 >= 1 ;\n"
    assert measure(clasp, kind="pb", text=text).verified
    assert measure("echo 's SATISFIABLE'; echo 'v x1 x2'", kind="pb", text=text).status == "wrong"
    assert measure("echo 's SATISFIABLE'; echo 'v x1'", kind="pb", text=text).status == "crashed"


@pytest.mark.parametrize(
    "script",
    [SPIN, f"({SPIN}) & wait", f"(setsid sh -c '{SPIN}' &); sleep 600", "while :; do env; done"],
    ids=["itself", "child", "orphan", "short-lived children"],
)
def test_cpu_of_the_whole_tree_counts(measure, mark, script):
    run = measure(script, cap=0.05)
    assert (run.status, run.time) == ("censored", 0.05)
    assert run.cpu >= 0.05
    assert not survivors(mark)


def test_a_hanging_solver_settles_its_cap(measure):
    run = measure("sleep 600", cap=0.1)
    assert (run.status, run.time) == ("censored", 0.1)
    assert run.wall > 2


@pytest.mark.parametrize(("clock", "cores"), [("wall", 1), ("cpu", 2)])
def test_wall_clock(measure, clock, cores):
    rules = replace(RULES, clock=clock)
    run = measure("sleep 0.1;" + RIGHT, rules=rules, cores=cores)
    assert run.status == "solved" and run.time == run.wall >= 0.1
    assert measure("sleep 600", cap=0.01, rules=rules, cores=cores).status == "censored"


def test_a_solver_that_keeps_its_own_cutoff_is_censored(measure):
    solver = shell("sleep {cutoff}; echo 's UNKNOWN'")
    assert measure(solver, cap=0.2).status == "censored"


def test_memory_of_the_whole_tree_counts(measure):
    run = measure(f"{HOG} & {HOG} & wait", rules=replace(RULES, memory=200 * 2**20))
    assert run.status == "memout" and run.memory > run.memory_limit == 200 * 2**20


def test_peak_memory_is_not_the_owners(measure):
    ballast = b"x" * 2**27
    assert measure(RIGHT).memory < len(ballast) / 2


@pytest.mark.parametrize("victim", ["$$", "$PPID"], ids=["solver", "guardian"])
def test_a_kill_from_outside_is_retried(measure, mark, victim):
    script = f'[ -e "$TMPDIR/once" ] || {{ touch "$TMPDIR/once"; kill -9 {victim}; sleep 600; }}; '
    # The kernel can be told to kill a group only once it exists, a moment after the start.
    armed = 'until [ "$(cut -d" " -f3 /proc/$PPID/stat)" = S ]; do :; done; '
    assert measure(armed + script + RIGHT).status == "solved"
    until(lambda: not survivors(mark))


def test_a_second_kill_is_a_crash(measure):
    assert measure("kill -9 $$").status == "crashed"


@pytest.mark.parametrize(
    "solver",
    [Solver("x", ("/no/such/solver",)), shell("no-such-solver"), shell("", directory=Path("/no"))],
    ids=["program", "inner program", "directory"],
)
def test_a_solver_that_cannot_start(measure, solver):
    with pytest.raises(SolverError, match=r"(?s)command: /.*directory: /.*output: "):
        measure(solver)


def test_directory_environment_and_attachment(measure, tmp_path):
    script = f'[ "$A $(cat {{attachment}})" = "b text" ] && [ -e a.cnf ] && {{ {RIGHT}; }}'
    solver = shell(script, directory=tmp_path, environment=(("A", "b"),), attachment="text")
    assert measure(solver).status == "solved"


def test_a_broken_instance_is_not_the_solvers_fault(measure):
    with pytest.raises(InputError, match=r"a\.cnf:1: the header announces 3"):
        measure(RIGHT, text="p cnf 2 3\n2 0\n")


def test_stopping_leaves_nothing_and_the_runner_goes_on(mark):
    instance, stubborn, quick = (
        Instance("a", "a", "a", "a"),
        shell(STUBBORN),
        shell("", "exit-code"),
    )
    with Runner("other", RULES) as runner:
        with pytest.raises(Stopped):
            runner.run(
                stubborn, stubborn.default, instance, 60, stop=Path(f"{mark}.started").exists
            )
        assert len(survivors(mark)) == 1  # the guardian
        assert runner.run(quick, quick.default, instance, 60).status == "solved"
    assert not survivors(mark)


@pytest.mark.parametrize("kill", [os.kill, os.killpg], ids=["owner", "its group"])
def test_no_solver_outlives_a_killed_owner(mark, kill):
    code = "import sys, acpp.runner.running as r; r.run_command(sys.argv[1:], 600, None)"
    command = [sys.executable, "-c", code, "sh", "-c", STUBBORN]
    with subprocess.Popen(command, start_new_session=True) as owner:
        until(Path(f"{mark}.started").exists)
        assert owner.pid in survivors(mark)
        kill(owner.pid, signal.SIGKILL)
    until(lambda: not survivors(mark))


def test_run_command(tmp_path):
    assert run_command(["sh", "-c", "echo a; echo b >&2; exit 3"], 60, None)[:3] == (
        3,
        "a\nb\n",
        False,
    )
    finished = run_command(["sh", "-c", "echo a; echo b >&2"], 60, 2**30, tmp_path / "out")
    assert (finished.output, (tmp_path / "out").read_text()) == ("b\n", "a\n")
    assert run_command(["sleep", "600"], 0.05, None).timed_out


def test_parsed_formulas_stay_within_their_room(tmp_path):
    cache = CheckerCache(KINDS["sat"], room=100)
    for n in [*range(1, 9), 1]:
        (tmp_path / str(n)).write_text(f"p cnf 9 3\n{n} 0\n{n} 0\n{n} 0\n")
        checker = cache.checker(str(n), str(tmp_path / str(n)))
        assert not checker.fault([b"%d 0" % n]) and checker.fault([b"9 0"])
        assert 0 < cache.size <= 100


@pytest.mark.parametrize("seed", range(5))
def test_the_quick_check_of_large_formulas_misses_nothing(tmp_path, seed):
    rng = Random(seed)
    planted = [v * rng.choice((1, -1)) for v in range(1, 2001)]
    clauses = [[x, -rng.choice(planted), -x] if x % 2 else [x] for x in planted]
    text = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    (tmp_path / "a").write_text(f"p cnf 2000 2000\n{text}")
    checker = CheckerCache(KINDS["sat"]).checker("a", str(tmp_path / "a"))
    for at in [0, 1, 1998, 1999, *rng.sample(range(2000), 10)]:
        x, others = planted[at], planted[:at] + planted[at + 1 :]
        for values in ([x], [-x], [], [x, -x], [x, 10**30]):
            true = {*others, *values}
            right = not {x, -x} <= true and not any(map(true.isdisjoint, clauses))
            model = [" ".join(map(str, true)).encode(), b"0"]
            assert (not checker.fault(model)) == right
