"""Ordinary command lines give what the real programs give."""

import json
import re

import pytest

from tests import needs
from tests.stand_ins.helpers import call

RACED = {
    "sat": """
        cadical sat.cnf
        cadical -q unsat.cnf
        cadical -n sat.cnf
        cadical < sat.cnf
        cat sat.cnf | cadical -q -
        cadical -t 1 hard.cnf
        gzip sat.cnf -c > packed.cnf.gz; cadical packed.cnf.gz
        cryptominisat5 --verb 0 sat.cnf
        cat unsat.cnf | cryptominisat5 --verb=0
        cryptominisat5 --printsol 0 --maxtime 100 sat.cnf
        minisat sat.cnf result
        minisat -verb=0 unsat.cnf result
        minisat -cpu-lim=1 hard.cnf result
        minisat < sat.cnf
        clasp -q unsat.cnf
        clasp -V0 unsat.cnf
        clasp --time-limit=1 hard.cnf
    """,
    "asp": """
        clingo encoding.lp items.lp
        clingo items.lp encoding.lp -c n=3
        clingo --const n=7 encoding.lp items.lp
        clingo encoding.lp items.lp -c n=3 --outf=2
        clingo -q encoding.lp items.lp
        clingo -n 1 encoding.lp items.lp
        clingo 1 -V0 including.lp
        clingo '-n 1' '-c n=1' encoding.lp items.lp
        cat items.lp | clingo encoding.lp -
        clingo < unsat.lp
        clingo --outf=2 unsat.lp
        clingo warning.lp
        clingo -W none warning.lp
        clingo --time-limit=1 hard.lp
        clingo --opt-mode=opt --quiet=1 best.lp
        clasp ground.aspif
        gringo encoding.lp items.lp | clasp --outf=2
    """,
    "asp-optimising": """
        clingo best.lp
        clingo 0 best.lp --outf=2 -q1
        clingo -q best.lp
        clingo --time-limit 1 -q1 hard-best.lp
    """,
    "pb": "clasp best.opb",
    "maxsat": "clasp best.wcnf",
    "smt": """
        z3 sat.smt2
        z3 -smt2 unsat.smt2
        z3 -T:100 model.smt2
        z3 no-model.smt2
        z3 -in < sat.smt2
        z3 -T:1 hard.smt2
    """,
    "mip": """
        highs integer.lp
        highs --model_file integer.lp --solution_file result --time_limit 100
        highs infeasible.lp --solution_file=result
        highs --options_file options.txt integer.lp
    """,
}
HANDED_OVER = {
    "sat": """
        cadical --version
        cadical cut.cnf
        cadical missing.cnf
        cadical --no-such-option sat.cnf
        cadical --plain sat.cnf
        cat cut.cnf | cadical
        cadical unsat.cnf sat.cnf
        cryptominisat5 --verb 0 --maxsol 5 sat.cnf
        minisat -no-pre sat.cnf result
        clasp 0 sat.cnf
        clasp --outf=2 sat.cnf
        clasp best.opb
    """,
    "asp": """
        clingo --version
        clingo broken.lp
        cat broken.lp | clingo
        clingo missing.lp
        clingo 0 choices.lp
        clingo -n 3 choices.lp
        clingo steps.lp
        clingo --text encoding.lp items.lp
        clingo -c n=1 -c n=2 encoding.lp items.lp
        clingo --enum-mode=cautious choices.lp
        clasp items.lp
    """,
    "asp-optimising": """
        clingo --opt-mode=optN best.lp
        clingo -n 1 best.lp
        clingo -n 0 choices.lp
    """,
    "smt": """
        z3 --version
        z3 twice.smt2
        z3 core.smt2
        z3 undeclared.smt2
        cat sat.smt2 | z3 -in
    """,
    "mip": """
        highs --version
        highs linear.lp --solution_file result
        highs --options_file gap.txt integer.lp
    """,
}
CASES = [
    pytest.param(portfolio, line.strip(), table is RACED, id=line.strip())
    for table in (RACED, HANDED_OVER)
    for portfolio, lines in table.items()
    for line in lines.strip().splitlines()
]


def clasp_essence(text):
    """Without times, and with the last of an optimisation's models, whose number is luck."""
    if text.startswith("{"):
        whole = json.loads(text)
        whole["Time"] = list(whole["Time"])
        for witness in whole["Call"][0].get("Witnesses", []):
            witness["Value"].sort()
        if "Costs" in whole["Models"]:
            del whole["Models"]["Number"]
        return whole
    text = re.sub(r"\d+\.\d+s", "TIME", text)
    if "Optimization" in text:
        text = re.sub(r"(Answer:|Models +:) \d+", r"\1", text)
        text = re.sub(r"(?s)Answer:.*Answer:", "Answer:", re.sub(r"(?m)^o .*\n", "", text))
    return [sorted(line.split(" ")) for line in text.splitlines()]


def lines_like(pattern):
    return lambda text: re.findall(f"(?m)^(?:{pattern})$", text)


ESSENCES = {
    "clasp": clasp_essence,
    "clingo": clasp_essence,
    "cadical": lines_like(r"[sv] .*|c UNKNOWN|\S+"),
    "cryptominisat5": lambda text: " ".join(lines_like("[sv] .*")(text)).split(),
    "minisat": lines_like("[A-Z]+"),
    "z3": lambda text: re.sub(r"column \d+", "", text),
    "highs": lines_like(r"  (?:Model|Status|Primal bound|Solution status)  .*|.*\(objective\)"),
}


def test_there_are_fifty_lines_and_more():
    assert sum(case.values[2] for case in CASES) >= 50


@pytest.mark.parametrize(("portfolio", "line", "raced"), CASES)
def test_a_stand_in_answers_as_the_real_program(installed, files, portfolio, line, raced):
    (program,) = set(line.split()) & set(ESSENCES)
    stand_ins, seen = installed(portfolio), []
    if call(f"command -v {program}", stand_ins.real_path).code:
        needs.lacking(f"{program} is not installed")
    for path in (stand_ins.real_path, stand_ins.path):
        (files / "result").write_text("")
        called = call(line, path)
        errors = called.stderr if program in ("clasp", "clingo") or not raced else ""
        errors = "" if program == "minisat" else errors
        seen.append(
            (called.code, ESSENCES[program](called.stdout), errors, (files / "result").read_text())
        )
    assert seen[1] == seen[0]
    assert called.raced == raced
