"""Results made from given times, without any solver."""

import random
from dataclasses import replace
from math import inf

from acpp.core.run import Rules
from acpp.report.grades import Grades
from acpp.report.results import Member, Results, Side
from acpp.report.times import Times

RULES = Rules(cutoff=10.0, memory=2**30)
QUALITY, ANYTIME = (replace(RULES, objective=name) for name in ("quality", "anytime"))


def exactly(times):
    return Times(tuple(times), tuple(times))


def found(*behaviours):
    """For each instance, costs by the time that they were found, and the time of the proof."""
    proofs = tuple(proof for _, proof in behaviours)
    curves = (
        tuple((time, cost if isinstance(cost, tuple) else (cost,)) for time, cost in costs.items())
        for costs, _ in behaviours
    )
    return Times(proofs, proofs, tuple(curves))


def side(components, default, names=None, **fields):
    """Times that are no `Times` are taken as exact."""
    *components, default = (
        t if isinstance(t, Times) else exactly(t) for t in (*components, default)
    )
    size = len(default.upper)
    plain = {
        "names": tuple(names or (f"i{number}.cnf" for number in range(size))),
        "answers": ("sat",) * size,
        "clusters": (),
        "components": tuple(components),
        "baselines": {"default": default},
    }
    return Side(**plain | fields)


def results(train, test=None, rules=RULES, **fields):
    finished = test and all(times.exact for times in test.contestants.values())
    baselines = test.baselines if finished else {}
    plain = {
        "rules": rules,
        "solver": "mock",
        "components": tuple(
            Member("mock", 1, f"mock --mode={number} INSTANCE", (("mode", str(number), "plain"),))
            for number in range(len(train.components))
        ),
        "train": train,
        "test": test,
        "p_values": {
            n: Grades(test.contestants, rules).p_values("portfolio", n) for n in baselines
        },
        "wrong_baselines": (),
        "curve": ((0.0, 9.0), (20.0, 4.0), (60.0, 3.5)),
        "failures": (),
        "more_failures": 0,
        "notes": (),
        "made": (("Budget", "1m00s"),),
        "runs": 7,
        "solver_seconds": 1.5,
        "wall_seconds": 2.5,
    }
    return Results(**plain | fields)


def random_side(size, seed, names=None):
    rng = random.Random(seed)
    hardness = [rng.lognormvariate(0, 1.5) for _ in range(size)]
    default, *components = (
        [t if (t := h * rng.lognormvariate(shift, 1)) < RULES.cutoff else inf for h in hardness]
        for shift in (0.5, -0.5, 0, 0)
    )
    return side(components, default, names, clusters=tuple(i % 3 + 1 for i in range(size)))
