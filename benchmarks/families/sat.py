"""CNF families: Massimo Lauria's CNFgen, and those of the demo set."""

import random
from collections.abc import Callable
from random import Random

from acpp.instances.sets import dimacs
from instance_sets import families as demo

SUFFIX = ".cnf"


def cnfgen(arguments: Callable[[int], str]) -> Callable[[int, Random], str]:
    def text(size: int, rng: Random) -> str:
        from cnfgen.clitools import cnfgen as generate

        random.seed(rng.getrandbits(64))  # it draws graphs before it heeds its own `--seed`
        words = f"cnfgen --quiet {arguments(size)} -T shuffle"
        return generate(words.split(), mode="string")

    return text


def of_demo(name: str, scale: Callable[[int], int] = int) -> Callable[[int, Random], str]:
    return lambda size, rng: dimacs(getattr(demo, name)(scale(size), rng)[0])


FAMILIES = {
    "random-3": (cnfgen(lambda n: f"randkcnf 3 {n} {round(4.26 * n)}"), 200, 225),
    "clique-colouring": (cnfgen(lambda n: f"cliquecoloring {n} 5 4"), 7, 8),
    "clique": (cnfgen(lambda n: f"kclique 9 gnp {n} 0.45"), 35, 55),
    "dominating": (cnfgen(lambda n: f"domset {n // 5} gnd {n} 4"), 33, 42),
    "subset-cardinality": (cnfgen(lambda n: f"subsetcard {n}"), 14, 17),
    "matching": (cnfgen(lambda n: f"matching gnd {2 * n + 1} 4"), 20, 25),
    "counting": (cnfgen(lambda n: f"count {3 * (n // 2) + 1 + n % 2} 3"), 6, 7),
    "random-4": (cnfgen(lambda n: f"randkcnf 4 {n} {round(9.9 * n)}"), 72, 82),
    "pigeons": (of_demo("pigeons"), 8, 9),
    "ordering": (of_demo("ordering"), 16, 22),
    "tseitin": (of_demo("tseitin"), 25, 70),
    "langford": (of_demo("langford", lambda n: 4 * (n // 2) + 3 * (n % 2)), 9, 11),
    "colouring": (of_demo("colouring"), 400, 500),
    "factoring": (of_demo("factoring"), 15, 17),
    "five-colouring": (cnfgen(lambda n: f"kcolor 5 gnm {n} {round(6.6 * n)}"), 62, 74),
    "ramsey": (cnfgen(lambda n: f"ram 4 5 {n}"), 20, 22),
    "stone": (cnfgen(lambda n: f"stone {n} pyramid 4"), 10, 13),
    "pebbling": (cnfgen(lambda n: f"peb pyramid {n} -T xor 3"), 15, 35),
    "van-der-waerden": (cnfgen(lambda n: f"vdw {n} 5 5"), 150, 172),
    "binary-pigeons": (cnfgen(lambda n: f"bphp {n + 1} {n}"), 9, 10),
    "relativised": (cnfgen(lambda n: f"rphp 6 {n} 5"), 9, 10),
    "isomorphism": (cnfgen(lambda n: f"iso gnd {2 * n} 3 -e gnd {2 * n} 3"), 12, 15),
}
