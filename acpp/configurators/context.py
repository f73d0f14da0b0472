"""What a strategy works with: workers, the run history, and its checkpoint."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Portfolio
from acpp.core.run_history import RunHistory
from acpp.core.worker_context import Task
from acpp.dispatch.pool import Pool
from acpp.objectives.table import objective_of


class Checkpoint(Protocol):
    """How far a strategy has come. It outlives the process, so that a search can resume."""

    @property
    def kept(self) -> Portfolio: ...

    @property
    def filled(self) -> int:
        """The slots that finished steps have dealt with, whether or not they used them."""

    @property
    def slots(self) -> int | None:
        """Those of the final choice, once the strategy is through."""

    end: float
    """Where in the budget the present stages have to be over."""

    def left(self) -> float:
        """Seconds until `end`."""

    def begin(self, stage: str) -> None: ...

    def keep(self, portfolio: Portfolio, filled: int) -> None: ...

    def finish_steps(self, slots: int, clusters: tuple[int, ...] = ()) -> None: ...


@dataclass(frozen=True)
class SearchContext:
    """`subproblem` asks for the whole portfolio; strategies narrow it."""

    pool: Pool
    history: RunHistory
    subproblem: Subproblem
    n: int | None
    seeds: Callable[[], int]
    tick: Callable[[], None]
    clock: Callable[[], float]
    """The seconds of the budget that are spent."""

    def run(
        self, tasks: Sequence[Task], seconds: float, n: int | None, spare: Sequence[Task] = ()
    ) -> list[list[Portfolio]]:
        """See `Pool.configure`."""
        if seconds <= 0:
            return [[] for _ in tasks]
        return self.pool.configure(tasks, self.history, n, seconds, self.seeds(), self.tick, spare)

    def cost(self, portfolio: Portfolio, instances: Sequence[str] = ()) -> float:
        instances = instances or self.subproblem.instances
        return objective_of(self.history.rules).cost(self.history, portfolio, instances)
