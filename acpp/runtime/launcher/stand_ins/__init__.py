"""A launcher in the place of another program: with its command line, output and exit codes.

A dialect prints as one program does. It is a subclass of `Dialect`, and a line here,
with the kinds of problem that it can print.
"""

_HERE = "acpp.runtime.launcher.stand_ins"
DIALECTS = {
    "clasp": (f"{_HERE}.clasp:Clasp", "asp sat pb maxsat"),
    "clingo": (f"{_HERE}.clasp:Clingo", "asp"),
    "dimacs": (f"{_HERE}.dimacs:Dimacs", "sat"),
    "flatzinc": (f"{_HERE}.flatzinc:FlatZinc", "minizinc"),
    "highs": (f"{_HERE}.highs:Highs", "mip"),
    "minisat": (f"{_HERE}.dimacs:MiniSat", "sat"),
    "winner": (f"{_HERE}.winner:Winner", "other"),
    "z3": (f"{_HERE}.winner:Z3", "smt"),
}
