import os
import subprocess
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from acpp.core.instance import Problem
from acpp.core.solver import starts_of
from acpp.launch.stand_ins import scripts_for, stand_ins_for, write_stand_ins
from acpp.launch.writer import write_launcher
from acpp.solvers.bundled import bundled_file
from acpp.solvers.loading import load_solvers
from acpp.solvers.solver_file import SolverFile
from tests import needs


def pigeons(holes):
    def sits(pigeon, hole):
        return pigeon * holes + hole + 1

    birds = range(holes + 1)
    clauses = [[sits(p, h) for h in range(holes)] for p in birds]
    clauses += [[-sits(p, h), -sits(q, h)] for h in range(holes) for p, q in combinations(birds, 2)]
    lines = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    return f"p cnf {len(birds) * holes} {len(clauses)}\n{lines}"


_HOLES = "p(1..15). h(1..14). :- in(P,H), in(Q,H), P<Q. #show.\n"
_MIP = "Maximize\n obj: 3 x + 2.5 y + z + 1\nSubject To\n c1: x + y + z <= 4.5\n x + 3 y <= {}\n"
_SMT = "(set-logic QF_LIA)(declare-const x Int)\n(assert (> x 2))(assert (< x {}))\n(check-sat)\n"
# Each has one solution, or one optimum, so that any two solvers print the same.
FILES = {
    "sat.cnf": "p cnf 3 3\n1 2 0\n-1 0\n-2 3 0\n",
    "unsat.cnf": pigeons(4),
    "hard.cnf": pigeons(14),
    "cut.cnf": "p cnf 3 3\n1 2 0\n-1",
    "encoding.lp": "#const n=2.\n{ pick(X) } :- item(X).\n:- pick(X), X != n.\n:- not pick(n).\n"
    '#show pick/1. #show name("a b") : pick(3).\n',
    "items.lp": "item(1..3).\n",
    "including.lp": '#include "encoding.lp".\nitem(2).\n',
    "unsat.lp": "a. :- a.\n",
    "warning.lp": "a :- not b.\n",
    "broken.lp": "a :- b\nc.\n",
    "choices.lp": "{ a; b }.\n",
    "best.lp": "{ a; b; c } 2. #maximize { 1@2,a:a; 2@1,b:b; 1,c:c }.\n",
    "hard.lp": _HOLES + "1 { in(P,H) : h(H) } 1 :- p(P).\n",
    "hard-best.lp": _HOLES + "{ in(P,H) : h(H) } 1 :- p(P). #maximize { 1,P : in(P,H) }.\n",
    "steps.lp": "#include <incmode>.\n#program step(t).\nat(t).\n"
    "#program check(t).\n#external query(t).\n:- query(t), t < 2.\n",
    "ground.aspif": "asp 1 0 0\n1 0 1 1 0 0\n4 1 a 1 1\n0\n",
    "best.opb": "* #variable= 3 #constraint= 1\nmin: 1 x1 2 x2 1 x3;\n+1 x1 +1 x2 +1 x3 >= 2;\n",
    "best.wcnf": "p wcnf 2 3 10\n10 1 2 0\n1 -1 0\n2 -2 0\n",
    "sat.smt2": _SMT.format(4),
    "unsat.smt2": _SMT.format(3),
    "model.smt2": _SMT.format(4) + "(get-model)\n(get-value (x))\n",
    "no-model.smt2": _SMT.format(3) + "(get-model)\n",
    "twice.smt2": _SMT.format(4) + "(assert (= x 0))\n(check-sat)\n",
    "core.smt2": "(set-option :produce-unsat-cores true)(assert (! false :named a))\n"
    "(check-sat)(get-unsat-core)\n",
    "undeclared.smt2": "(assert (> y 2))\n(check-sat)\n",
    "hard.smt2": "".join(f"(declare-const {v} Int)(assert (> {v} 1))" for v in "xy")
    + "(assert (= (* x y) 1000000016000000063000000000000000000000000000000000121))\n(check-sat)\n",
    "integer.lp": _MIP.format(6) + "Bounds\n x <= 3\nGeneral\n x y\nEnd\n",
    "infeasible.lp": _MIP.format(-6) + "General\n x y\nEnd\n",
    "linear.lp": _MIP.format(6) + "End\n",
    "options.txt": "# for HiGHS\nsolution_file = result\nlog_to_console=false\n",
    "gap.txt": "mip_rel_gap = 0.5\n",
    "best.mzn": "int: n; var 1..n: x; var 1..n: y; constraint x + 2 * y <= n;\n"
    'solve maximize x + 3 * y; output ["\\(x) and \\(y)\\n"];\n',
    "one.mzn": "int: n; var 1..n: x; constraint x * x = n; solve satisfy;\n",
    "several.mzn": "int: n; var 1..n: x; constraint x < 4; solve satisfy;\n",
    "nine.dzn": "n = 9;\n",
    "eight.dzn": "n = 8;\n",
}


def install(folder, kind, names, optimising=False, problem=None):
    """Writes a launcher of the solvers' first starts, and its stand-ins. Returns their folder."""
    for file in filter(None, (bundled_file(str(name), kind) for name in names)):
        if not SolverFile.read(file).installed():
            needs.lacking(f"{file.stem} is not installed")
    solvers = load_solvers(names, kind, optimising=optimising)
    portfolio = starts_of(solvers)[: max(2, len(solvers))]
    problem = problem or Problem(kind, optimising=optimising)
    stand_ins = stand_ins_for(portfolio, solvers, problem)
    folder.mkdir(exist_ok=True)
    write_launcher(folder / "solve", portfolio, solvers, problem, stand_ins=stand_ins)
    write_stand_ins(folder / "bin", folder / "solve", scripts_for(stand_ins, problem))
    return folder / "bin"


@dataclass(frozen=True)
class Called:
    code: int
    stdout: str
    stderr: str
    raced: bool


def call(line, path, **environment):
    """A line of shell. It was raced if it got a line in the log."""
    log = Path(environment.get("ACPP_LOG", "calls"), "log.jsonl")
    before = log.exists() and log.read_text()
    environment = os.environ | {"PATH": path, "ACPP_LOG": str(log.parent)} | environment
    done = subprocess.run(
        ["/bin/sh", "-c", line],
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in done.stderr, done.stderr
    raced = before != (log.exists() and log.read_text())
    return Called(done.returncode, done.stdout, done.stderr, raced)


@dataclass(frozen=True)
class Installed:
    bin: Path
    real_path: str

    @property
    def path(self):
        return f"{self.bin}:{self.real_path}"

    def call(self, line, **environment):
        return call(line, self.path, **environment)
