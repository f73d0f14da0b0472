"""What an instance asks to optimise, and whether a solution to it is right."""

from __future__ import annotations

from .assignments import Unchecked, WrongModel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from . import Cost, Formula, Kind, Plain


def no_solver(_: bytes) -> bool:
    raise Unchecked("its check needs a solver")


class SolutionChecker:
    """Of one clean, ground or flat file. It parses the file only once a model needs it."""

    def __init__(
        self,
        kind: Kind,
        path: str,
        checks: bool = True,
        negated: bool = False,
        parse: Callable[[str], Formula] | None = None,
        sense: bytes = b"",
    ) -> None:
        """`sense` is for a file that does not tell it."""
        self.kind, self.path, self._parse = kind, path, parse or kind.parse
        self.checks = checks
        """Are solutions in the terms of this file, so that they can be checked against it?"""
        self._negated = negated
        """Has the file the user's objective with the opposite sign?"""
        sense = sense or kind.sense(path)
        self.optimising, self.maximising = bool(sense), sense == b"max"
        self._formula: Formula | None = None

    @property
    def formula(self) -> Formula:
        if self._formula is None:
            self._formula = self._parse(self.path)
        return self._formula

    @property
    def variables(self) -> int:
        """How many a whole list of literals has."""
        return int(getattr(self.formula, "variables", 0))

    def cost(self, model: list[bytes], plain: Plain = no_solver) -> Cost:
        """Minimised. Raises `WrongModel`, or `ValueError` if the model is garbled or incomplete."""
        cost = self.formula.cost(model, plain)
        return tuple(-part if self.maximising else part for part in cost)

    def true_cost(self, model: list[bytes], claimed: Cost, plain: Plain = no_solver) -> Cost:
        """Raises as `cost` does, and `WrongModel` for a false claim too."""
        cost = self.cost(model, plain) if self.checks else claimed
        if cost == claimed or (self.kind.overstates and cost < claimed):
            return cost
        if len(cost) == len(claimed) == 1 and self.is_near(cost[0], claimed[0]):
            return claimed
        said, shown = self.printed(claimed), self.printed(cost)
        raise WrongModel(f"it said its model costs {said}, but it costs {shown}")

    def fault(self, model: list[bytes], plain: Plain = no_solver) -> str:
        """Why the model is wrong, or nothing. `ValueError` as for `cost`."""
        try:
            self.cost(model, plain)
        except WrongModel as wrong:
            return str(wrong)
        return ""

    def printed(self, cost: Cost) -> str:
        """A minimised cost in the user's sense."""
        sign = -1 if self.maximising != self._negated else 1
        return " ".join(str(sign * part + 0) for part in cost)  # never -0.0

    def bound(self, cost: Cost) -> str:
        """A minimised cost in the file's sense, for a solver's command."""
        return ",".join(str(-part if self.maximising else part) for part in cost)

    def is_near(self, a: float, b: float) -> bool:
        """Solvers agree on a float only within their tolerances."""
        return float in (type(a), type(b)) and abs(a - b) <= self.kind.tolerance * max(1.0, abs(a))
