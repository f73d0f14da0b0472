import bz2
import gzip
import json
import lzma
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.errors import InputError
from acpp.core.instance import Problem
from acpp.core.solver import Solver, literal
from acpp.runtime.launcher import journal
from acpp.runtime.launcher.turns import fill
from acpp.solvers.loading import load_solvers
from benchmarks.races import race, survivors
from tests.launch.helpers import (
    ANSWER,
    RIGHT,
    SAT,
    STUBBORN,
    UNSAT,
    WRONG,
    launcher,
    shell,
    solve,
    until,
)
from tests.needs import data, from_environment, program

EMBEDDED = Solver("clasp", (sys.executable, "-m", "clingo", "--mode=clasp", "{instance}"), "clasp")


def clasp(kind="sat"):
    return load_solvers(["clasp"], kind, [])[0]


def script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def installed(path, text=RIGHT):
    files = ((str(script(path, text)), ""),)
    return Solver("my-solver", (str(path), "{instance}"), files=files).identified()


@pytest.mark.parametrize("name", ["embedded", "clasp", "cadical", "minisat", "cryptominisat"])
def test_real_solvers_give_one_form_of_answer(tmp_path, name):
    if name != "embedded":
        program(name.replace("cryptominisat", "cryptominisat5"))
    path = launcher(
        tmp_path, EMBEDDED if name == "embedded" else load_solvers([name], "sat", [])[0]
    )
    assert solve(path, PATH="/nowhere") == (10, ANSWER, "")
    assert solve(path, stdin=UNSAT) == (20, "s UNSATISFIABLE\n", "")


@pytest.mark.parametrize(
    "content",
    [
        SAT.encode(),
        gzip.compress(SAT.encode()),
        bz2.compress(SAT.encode()),
        lzma.compress(SAT.encode()),
        SAT.replace("\n", "\r\n").encode("utf-8-sig"),
        SAT.encode("utf-16"),
        f"\n c hello\n{SAT}%\n0\n\n".encode(),
    ],
)
def test_files_and_stdin_as_people_save_them(tmp_path, mark, content):
    path, instance = launcher(tmp_path, clasp()), tmp_path / "-it's {model} é.CNF"
    instance.write_bytes(content)
    assert solve(path, "--", instance.name, cwd=tmp_path, stdin="")[:2] == (10, ANSWER)
    assert solve(path, stdin=content)[:2] == (10, ANSWER)
    assert solve(path, "/dev/stdin", stdin=content)[:2] == (10, ANSWER)
    assert not any(mark.iterdir())


def test_satlib_as_published(tmp_path):
    instance = next(data("sat/satlib-original-trailer").glob("uf*"))
    assert solve(launcher(tmp_path, clasp()), instance)[0] == 10


@pytest.mark.parametrize("solver", ["echo 's UNSATISFIABLE'", RIGHT, "exit 1", "sleep 600"])
def test_a_broken_instance_gets_no_answer(tmp_path, solver):
    code, output, errors = solve(launcher(tmp_path, solver), stdin="p cnf 2 2\n2 0\n-1 x 0\n")
    assert (code, output, errors) == (1, "", "solve: stdin:3: expected a literal, found 'x'\n")


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        (["missing.cnf"], "", "missing.cnf: cannot read"),
        (["/"], "", "/: cannot read"),
        ([], "", "no header"),
        ([], gzip.compress(SAT.encode())[:-9], "cut off"),
        ([], "asp 1 0 0\n0\n", "looks like aspif"),
        (["--timeout", "soon"], SAT, "no duration"),
        (["--timeout=nan"], SAT, "no duration"),
        (["--memory=-1"], SAT, "no size"),
        (["--cores", "0"], SAT, "no whole number"),
        (["--cores"], SAT, "needs a value"),
        (["--fast"], SAT, "unknown option"),
        (["a", "b"], SAT, "one instance"),
    ],
)
def test_bad_input(tmp_path, arguments, stdin, cause):
    code, output, errors = solve(launcher(tmp_path, RIGHT), *arguments, stdin=stdin)
    assert (code, output) == (1, "") and cause in errors


def test_failing_components_are_dropped_with_a_note(tmp_path):
    """The honest one waits for the notes, so it surely comes last."""
    notes = tmp_path / "notes"
    honest = f'until [ "$(grep -c dropped {notes})" = 4 ]; do sleep 0.02; done; {RIGHT}'
    hog = f"exec {sys.executable} -S -c 'import time; x = b\"x\" * 2**27; time.sleep(600)'"
    cut_off = "echo 's SATISFIABLE'; echo 'v -1 2'"
    path = launcher(tmp_path, WRONG, "kill -SEGV $$", cut_off, hog, honest)
    with notes.open("w") as stderr:
        finished = subprocess.run(
            [path, "--memory=100M"], input=SAT, text=True, stdout=subprocess.PIPE, stderr=stderr
        )
    assert (finished.returncode, finished.stdout) == (10, ANSWER)
    for cause in ("violates clause 2", "signal 11", "cut off", "out of memory"):
        assert cause in notes.read_text()


def test_the_memory_limit_holds_for_a_lone_component_and_its_orphans(tmp_path, mark):
    hog = f"{sys.executable} -S -c 'import time; x = b\"x\" * 2**27; time.sleep(600)'"
    path = launcher(tmp_path, f"(setsid {hog} &); sleep 600")
    code, output, errors = solve(path, "--memory=100M")
    assert (code, output) == (0, "s UNKNOWN\n") and "out of memory" in errors
    assert not survivors(mark)


def test_no_answer(tmp_path):
    assert solve(launcher(tmp_path, WRONG))[:2] == (1, "s UNKNOWN\n")
    assert solve(launcher(tmp_path, WRONG), "--no-check")[0] == 10
    assert solve(launcher(tmp_path, "echo 's UNKNOWN'", "exit 3"))[:2] == (0, "s UNKNOWN\n")
    assert solve(launcher(tmp_path, "sleep 600"), "--timeout=50ms")[:2] == (0, "s UNKNOWN\n")


def test_the_timeout_covers_waiting_for_stdin(tmp_path):
    command = [launcher(tmp_path, RIGHT), "--timeout=0.1"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.read() == b"s UNKNOWN\n"


def test_a_large_model_is_printed_whole(tmp_path):
    count = 150_000
    large = f"yes c | head -n 500000; echo 's SATISFIABLE'; echo v $(seq {count}) 0"
    code, output, _ = solve(launcher(tmp_path, large, large), stdin=f"p cnf {count} 1\n{count} 0\n")
    status, *lines = output.splitlines()
    assert (code, status) == (10, "s SATISFIABLE")
    assert all(line.startswith("v ") and len(line) <= 4096 for line in lines)
    assert [int(x) for line in lines for x in line.split()[1:]] == [*range(1, count + 1), 0]


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL", "closed pipe"])
@pytest.mark.parametrize("kind", ["sat", "other"])
def test_nothing_is_left(tmp_path, mark, kind, ending):
    path = launcher(tmp_path, STUBBORN, STUBBORN, problem=Problem(kind))
    with subprocess.Popen([path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(SAT.encode())
        process.stdin.close()
        until(Path(f"{mark}.started").exists)
        assert len(survivors(mark)) > 2
        if ending == "closed pipe":
            process.stdout.close()
        else:
            process.send_signal(signal.Signals[ending])
        assert process.wait() == {"SIGKILL": -9, "closed pipe": 1}.get(ending, 0)
    until(lambda: not survivors(mark), 120 if ending == "SIGKILL" else 0)
    assert not any(mark.iterdir())


def test_random_races(tmp_path):
    assert [fault for seed in range(25) for fault in race(tmp_path, seed)[2]] == []


def test_cores_show_and_help(tmp_path):
    path = launcher(tmp_path, "exit 1", shell("exit 2", name="wide", cores=4096), RIGHT)
    assert solve(path, "--show", "--cores=2")[1].count("(/bin/sh): ") == 2
    assert solve(path, "--cores", "1")[0] == 10  # the third stands in for the first
    assert solve(path, "--cores", "2")[0] == 10
    assert "needs 4098 cores" in solve(path)[2]
    code, output, _ = solve(path, "--help")
    assert code == 0 and "ACPP_SOLVER_WIDE" in output


def test_finding_solvers(tmp_path):
    recorded, on_path = tmp_path / "old" / "mine", tmp_path / "bin" / "mine"
    path = launcher(tmp_path, installed(recorded))
    other = script(tmp_path / "other", "echo 's UNSATISFIABLE'")
    assert solve(path) == (10, ANSWER, "")
    code, _, errors = solve(path, ACPP_SOLVER_MY_SOLVER=other)
    assert code == 20 and "is not the my-solver that was tuned" in errors
    assert solve(path, ACPP_SOLVER_MY_SOLVER="/no/mine")[0] == 1
    recorded.unlink()
    code, _, errors = solve(path)
    assert code == 1 and "ACPP_SOLVER_MY_SOLVER" in errors
    script(on_path, RIGHT)
    assert solve(path, PATH=on_path.parent) == (10, ANSWER, "")
    script(recorded, RIGHT + " # upgraded")
    assert "was tuned" in solve(path)[2]


def test_a_missing_solver_does_not_stop_the_others(tmp_path):
    code, _, errors = solve(launcher(tmp_path, Solver("gone", ("/no/such-solver",)), RIGHT))
    assert code == 10 and "going on without it" in errors


def test_a_native_clasp_stands_in_for_the_embedded_one(tmp_path):
    command = ("/no/python", *EMBEDDED.command[1:])
    asking = (*command[:4], "--version")
    solver = Solver("clasp", command, "clasp", version="pyclingo 5", version_command=asking)
    native = script(tmp_path / "bin" / "clasp", f"[ $# = 1 ] && {{ {RIGHT}; }}")
    code, _, errors = solve(launcher(tmp_path, solver), PATH=native.parent)
    assert code == 10 and "was tuned" in errors


def test_it_does_not_call_itself(tmp_path):
    recorded, real = tmp_path / "first" / "mine", script(tmp_path / "second" / "mine", RIGHT)
    shutil.move(launcher(tmp_path, installed(recorded)), recorded)
    assert solve(recorded, PATH=f"{recorded.parent}:{real.parent}")[:2] == (10, ANSWER)
    script(real, f'exec {recorded} "$@"')
    code, _, errors = solve(recorded, PATH=real.parent)
    assert code == 1 and "own solvers calls it" in errors


def test_on_python_39(tmp_path):
    python, path = from_environment("ACPP_TEST_PYTHON39"), launcher(tmp_path, clasp())
    flags = ["--log", tmp_path, "--log-slow=1ms", "--memory=4G"]
    assert solve(path, *flags, ACPP_PYTHON=python, stdin=SAT + "%\n0\n") == (10, ANSWER, "")
    assert solve(python, path)[:2] == (10, ANSWER)
    asp = launcher(tmp_path, clasp("asp"), problem=Problem("asp"))
    assert solve(asp, stdin="a.", ACPP_PYTHON=python)[0] == 10
    wrapper = shell("echo 'Result for SMAC: UNSAT, 1, 0, 0, 1'", "aclib")
    text = "* #variable= 1 #constraint= 1\n+1 x1 >= 2 ;\n"
    assert (
        solve(launcher(tmp_path, wrapper, problem=Problem("pb")), stdin=text, ACPP_PYTHON=python)[0]
        == 20
    )


def test_no_slow_import_on_the_common_path(tmp_path):
    path = launcher(tmp_path, installed(tmp_path / "mine"))
    errors = solve(sys.executable, "-I", "-S", "-X", "importtime", path)[2]
    imported = {line.split("|")[-1].strip() for line in errors.splitlines()}
    assert "select" in imported
    assert not imported & {"re", "enum", "typing", "json", "collections", "hashlib", "ctypes"}


def test_the_same_inputs_give_the_same_bytes(tmp_path):
    code = "import tests.launch.helpers as h, pathlib, sys; h.launcher(pathlib.Path(sys.argv[1]), "
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", code + "h.RIGHT)", tmp_path], check=True, cwd=root)
    assert (tmp_path / "solve").read_bytes() == launcher(tmp_path, RIGHT).read_bytes()


@given(st.lists(st.sampled_from(["{", "}", "{instance}", "{model}", "model", "x", "{seed}"])))
def test_text_in_a_command_stays_text(parts):
    solver = Solver("x", ("x", literal("".join(parts)), "{instance}"))
    values = {"instance": "{model}", "model": "wrong"}
    assert [fill(word, values) for word in solver.template(solver.default)[1:]] == [
        "".join(parts),
        "{model}",
    ]


def test_wrappers_print_their_own_output(tmp_path):
    wrapper = shell('echo "on $1"; echo "Result for SMAC: SAT, 1, 0, 0, 1"', "aclib")
    failing = shell("echo 'Result for SMAC: TIMEOUT, 0, 0, 0, 1'", "aclib", "failing")
    path = launcher(tmp_path, failing, wrapper, problem=Problem("other"))
    assert solve(path, "DUMMY")[:2] == (10, "on DUMMY\nResult for SMAC: SAT, 1, 0, 0, 1\n")
    both = shell("exit 1", "aclib", production=("/bin/sh", "-c", RIGHT), production_format="dimacs")
    assert solve(launcher(tmp_path, both))[:2] == (10, ANSWER)


def test_opb(tmp_path):
    path = launcher(tmp_path, clasp("pb"), problem=Problem("pb"))
    text = "* #variable= 2 #constraint= 1\n+1 x1 -1 x2 >= 1 ;\n"
    assert solve(path, stdin=text)[:2] == (10, "s SATISFIABLE\nv x1 -x2\n")
    assert solve(path, stdin=text.replace(">= 1", ">= 2"))[0] == 20
    assert solve(path, stdin=text[:-3])[:2] == (1, "")


@pytest.mark.parametrize("embedded", [False, True])
def test_asp(tmp_path, monkeypatch, embedded):
    encoding = tmp_path / "lp" / "main.lp"
    encoding.parent.mkdir()
    encoding.write_text('% #include "no.lp".\n#include "more.lp".\n#const n=1.\n#show q/1.\n')
    (encoding.parent / "more.lp").write_text('#include "main.lp".\nq(X+n) :- p(X). :- p(0).')
    with monkeypatch.context() as patch:
        if embedded:
            patch.setenv("PATH", "/nowhere")
        path = launcher(tmp_path, clasp("asp"), problem=Problem("asp", (encoding,), ("n=10",)))
    shutil.rmtree(encoding.parent)
    assert solve(path, stdin="p(1).") == (10, "Answer: 1\nq(11)\nSATISFIABLE\n", "")
    assert solve(path, stdin="")[:2] == (10, "Answer: 1\n\nSATISFIABLE\n")
    assert solve(path, stdin="p(0).")[:2] == (20, "UNSATISFIABLE\n")
    best = "Answer: 1\nq(11)\nOptimization: 1\nOPTIMUM FOUND\n"
    assert solve(path, stdin="1 {p(1..3)}. #minimize {X: p(X)}.")[:2] == (30, best)
    ground = "asp 1 0 0\n1 0 1 1 0 0\n4 1 a 1 1\n0\n"
    assert solve(path, stdin=ground)[:2] == (10, "Answer: 1\na\nSATISFIABLE\n")
    assert solve(path, stdin=ground[:-5])[0] == 1
    code, output, errors = solve(path, stdin="p(1).\np(.")
    assert (code, output) == (1, "") and "stdin:2" in errors
    (tmp_path / "facts.lp").write_text("p(2).")
    (tmp_path / "i.lp").write_bytes(b'#include "facts.lp".\r\n')
    assert "q(12)" in solve(path, tmp_path / "i.lp")[1]


def test_a_ground_program_has_a_real_name(tmp_path):
    """gringo and clingo resolve their arguments, and may read nothing where that fails."""
    solver = shell('grep -q "^asp 1" "$(readlink -f "$1")" && echo UNSATISFIABLE', "clasp")
    assert solve(launcher(tmp_path, solver, problem=Problem("asp")), stdin="a. :- a.")[0] == 20


def test_an_unpacked_copy_keeps_its_extension_and_can_be_logged(tmp_path, mark):
    (tmp_path / "a.dzn.gz").write_bytes(gzip.compress(b"n = 5;"))
    solver = shell('mkdir "$1.d"; echo "${1##*.} $(cat "$1")"', "exit-code")
    path = launcher(tmp_path, solver, problem=Problem("other"))
    assert solve(path, "a.dzn.gz", "--log=log", "--log-slow=1e-6", cwd=tmp_path) == (
        0,
        "dzn n = 5;\n",
        "",
    )
    assert [file.read_text() for file in tmp_path.glob("log/instances/*.dzn")] == ["n = 5;"]
    assert not any(mark.iterdir())


def test_a_missing_include_is_named(tmp_path):
    (tmp_path / "a.lp").write_text('a.\n#include "b.lp".')
    with pytest.raises(InputError, match=r"a\.lp:2: cannot find the included file b\.lp"):
        launcher(tmp_path, EMBEDDED, problem=Problem("asp", (tmp_path / "a.lp",)))


def test_the_log_keeps_slow_and_unsolved_instances_within_its_limit(tmp_path):
    log = tmp_path / "log"
    path = launcher(tmp_path, f'grep -q hard "$1" && echo "s UNKNOWN" && exit; {RIGHT}')
    solve(path, "--log-slow=1h", ACPP_LOG=log)
    solve(path, "--log", log, "--log-slow=1e-6")
    (slow,) = (log / "instances").iterdir()
    assert (slow.suffix, slow.read_text()) == (".cnf", SAT)
    (log / "instances" / "mine.cnf").write_text(SAT)
    os.utime(slow, (0, 0))
    hard = f"c hard {'x' * 990}\n{SAT}"
    solve(path, "--log", log, "--log-limit=1k", stdin=gzip.compress(hard.encode()))
    solve(path, "--log", log, "--log-limit=1k", stdin="c too large to keep\n" + hard)
    entries = [json.loads(line) for line in (log / "log.jsonl").read_text().splitlines()]
    assert [(e["result"], e["winner"], bool(e["kept"])) for e in entries] == [
        ("sat", 1, False),
        ("sat", 1, True),
        ("unknown", None, True),
        ("unknown", None, False),
    ]
    assert sorted(file.read_text() for file in (log / "instances").iterdir()) == [hard, SAT]


def test_the_log_is_bounded(tmp_path):
    line = json.dumps({"padding": "x" * 1000}) + "\n"
    (tmp_path / "log.jsonl").write_text(line * (journal.LOG_LIMIT // len(line) + 1))
    solve(launcher(tmp_path, RIGHT), "--log", tmp_path)
    text = (tmp_path / "log.jsonl").read_text()
    assert len(text) <= journal.LOG_LIMIT / 2 and text.startswith(line)
    assert json.loads(text.splitlines()[-1])["result"] == "sat"


def test_a_failing_log_costs_no_answer(tmp_path):
    code, output, errors = solve(launcher(tmp_path, RIGHT), "--log", tmp_path / "solve")
    assert (code, output) == (10, ANSWER) and "cannot log" in errors


def test_a_large_formula_is_checked_in_parts_and_the_others_go_on_after_a_lie(tmp_path):
    formula = "p cnf 2 60001\n" + "1 2 0\n" * 60000
    liar = f"{WRONG.removesuffix('exit 10')} touch {tmp_path}/lied; exit 10"
    path = launcher(tmp_path, liar, f"until [ -e {tmp_path}/lied ]; do :; done; sleep 0.3; {RIGHT}")
    code, out, error = solve(path, stdin=formula + "-1 0\n")
    assert (code, out) == (10, ANSWER) and "violates clause 60001" in error
    code, out, error = solve(launcher(tmp_path, "echo s UNSATISFIABLE"), stdin=formula + "-3 0\n")
    assert (code, out) == (1, "") and "stdin:60002: variable 3 is beyond" in error
