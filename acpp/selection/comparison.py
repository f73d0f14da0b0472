"""A method beside its baselines: what `acpp schedule` and `acpp select` find."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from acpp.selection.method import FittedSelector, Plan, Static
from acpp.selection.performance import Performance
from acpp.selection.validation import Outcome, gap_closed


@dataclass(frozen=True)
class MethodComparison:
    table: Performance
    cores: int
    method: str
    chosen: str
    """What `auto` settled on, or else the method itself."""
    fitted: Mapping[str, FittedSelector]
    """The method and its baselines, on all training instances."""
    validated: Mapping[str, Outcome]
    contenders: Mapping[str, Outcome] = field(default_factory=dict)
    """The cross-validation by which `auto` chose."""
    tested: Mapping[str, Outcome] = field(default_factory=dict)
    launcher: Path | None = None
    runs: int = 0
    solver_seconds: float = 0.0
    wall_seconds: float = 0.0
    withdrawn: str = ""
    """What was done about an earlier launcher of the folder that gave a wrong answer."""

    @property
    def plan(self) -> Plan | None:
        """Unless it depends on the instance."""
        return own.plan if isinstance(own := self.fitted[self.method], Static) else None

    def summary(self) -> dict[str, Any]:
        names = self.table.algorithms
        optional = {
            "test": _scores(self.tested),
            "schedule": [
                [{"algorithm": names[column], "seconds": round(time, 6)} for column, time in lane]
                for lane in self.plan or ()
            ],
            "launcher": self.launcher and str(self.launcher),
            "withdrawn": self.withdrawn,
        }
        return {
            "methods": _scores(self.validated),
            "chosen": self.chosen,
            **{key: value for key, value in optional.items() if value},
            "runs": self.runs,
            "solver_seconds": self.solver_seconds,
            "wall_seconds": self.wall_seconds,
        }


def _scores(outcomes: Mapping[str, Outcome]) -> dict[str, dict[str, Any]]:
    return {
        name: {
            **asdict(outcome.summary()),
            **({"score": float(outcome.scores.mean())} if outcome.table.merits else {}),
            "gap_closed": gap_closed(outcome, outcomes["single-best"]),
        }
        for name, outcome in outcomes.items()
    }
