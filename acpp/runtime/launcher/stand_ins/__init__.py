"""A launcher in the place of another program: with its command line, output and exit codes.

A dialect prints as one program does. It is a subclass of `Dialect`, and a line here.
"""

DIALECTS = {
    "clasp": "acpp.runtime.launcher.stand_ins.clasp:Clasp",
    "clingo": "acpp.runtime.launcher.stand_ins.clasp:Clingo",
    "dimacs": "acpp.runtime.launcher.stand_ins.dimacs:Dimacs",
    "flatzinc": "acpp.runtime.launcher.stand_ins.flatzinc:FlatZinc",
    "highs": "acpp.runtime.launcher.stand_ins.highs:Highs",
    "minisat": "acpp.runtime.launcher.stand_ins.dimacs:MiniSat",
    "winner": "acpp.runtime.launcher.stand_ins.winner:Winner",
    "z3": "acpp.runtime.launcher.stand_ins.winner:Z3",
}
