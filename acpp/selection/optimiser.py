"""Improving on a known solution with clingo, within limits."""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Atoms = dict[str, list[tuple[int, ...]]]

_CONFLICTS = 1000
"""For each unit of work."""


@dataclass(frozen=True)
class Effort:
    """Work is counted, so a busy machine gives the same result unless the time runs out too."""

    work: float = 1
    """A unit takes about a tenth of a second."""
    seconds: float = 10.0

    @staticmethod
    def within(seconds: float) -> "Effort":
        return Effort(4 * seconds, seconds)


QUICK = Effort()


def improve(
    encoding: str,
    facts: Iterable[str],
    cost: Sequence[int],
    work: float,
    deadline: float,
) -> Atoms | None:
    """The shown atoms of the best model found that costs less than `cost`, if there is one."""
    import clingo

    if time.monotonic() >= deadline:
        return None
    bound = ",".join(map(str, cost))
    conflicts = min(round(work * _CONFLICTS), 2**31)  # clingo refuses more than 32 bits
    control = clingo.Control(
        [f"--opt-mode=opt,{bound}", f"--solve-limit={conflicts}", "--warn=none"]
    )
    # A level without any literal would shift the bound's meaning.
    levels = "".join(f"#minimize {{ 0@{level + 1} }}." for level in range(len(cost)))
    control.add("base", [], "".join([encoding, levels, *facts]))
    control.ground([("base", [])])
    best: list[clingo.Symbol] = []

    def keep(model: clingo.Model) -> None:
        if model.cost < list(cost):  # the bound is inclusive
            best[:] = model.symbols(shown=True)

    with control.solve(on_model=keep, async_=True) as handle:  # leaving it cancels the search
        while time.monotonic() < deadline and not handle.wait(0.05):
            pass
    atoms: Atoms = defaultdict(list)
    for symbol in best:
        atoms[symbol.name].append(tuple(argument.number for argument in symbol.arguments))
    return atoms or None
