"""The components that this machine can run, and the lanes that they start in."""

from __future__ import annotations

from ..kinds import KINDS
from ..outputs import OUTPUTS
from ..process.jobs import INFINITY
from ..process.scratch import note
from ..text import Refusal
from .programs import Installation
from .timetable import Timetable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .programs import Portfolio, Slots
    from .timetable import Lane


class Racer:
    def __init__(self, portfolio: Portfolio, number: int, installation: Installation) -> None:
        component = portfolio["components"][number - 1]
        self.number, self.installation, self.cores = number, installation, component["cores"]
        self.solver = portfolio["solvers"][component["solver"]]
        self.command = installation.command(component["arguments"])
        self.lines, self.proof = component["lines"], component["proof"]
        output = OUTPUTS[self.solver["output"]]
        self.output = output.configured(self.solver["patterns"], KINDS[portfolio["kind"]])
        self.library = tuple(self.solver["library"])
        self.lacks = [*self.solver["lacks"], *["disjunction"] * installation.outdated]


class Lineup:
    def __init__(self, portfolio: Portfolio, cores: float) -> None:
        installations = _installations(portfolio)
        self.racers = {
            number: Racer(portfolio, number, installations[component["solver"]])
            for number, component in enumerate(portfolio["components"], 1)
            if component["solver"] in installations
        }
        widths = {number: racer.cores for number, racer in self.racers.items()}
        best = next(iter(self.racers.values()))
        if min(widths.values()) > cores:
            note(f"no component fits on {cores} cores; running the best, on {best.cores}")
            cores = best.cores
        self.timetable = Timetable({n: w for n, w in widths.items() if w <= cores}, cores)
        self._lanes = lanes_of(portfolio["lanes"])

    def usable(self) -> list[Racer]:
        return [self.racers[number] for number in self.timetable.usable]

    @property
    def static(self) -> list[Lane]:
        """The lanes to follow unless a selector chooses others. Failed components take no core."""
        alone = [[(number, INFINITY)] for number in self.timetable.usable][:1]
        return self.timetable.fit(self._lanes) or alone


def lanes_of(stored: list[Slots]) -> list[Lane]:
    return [[(n, INFINITY if seconds is None else seconds) for n, seconds in s] for s in stored]


def _installations(portfolio: Portfolio) -> dict[str, Installation]:
    installations, missing = {}, []
    for name, solver in portfolio["solvers"].items():
        try:
            installations[name] = Installation(name, solver["program"])
        except Refusal as refusal:
            missing.append(str(refusal))
    if not installations:
        raise Refusal("; ".join(missing))
    for cause in missing:
        note(f"{cause}; going on without it")
    return installations
