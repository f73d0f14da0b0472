"""The three kinds of job, as a worker does them."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from acpp.core.component import Portfolio
from acpp.core.worker_context import RunIdentity, Task
from acpp.core.workload import Trial
from acpp.dispatch.messages import unpack

if TYPE_CHECKING:
    from acpp.dispatch.job_context import DaskWorkerContext

BATCH_SECONDS = 3.0
"""Short runs travel in batches of about this length, as a task costs some ten milliseconds."""


def configure(context: DaskWorkerContext, packed_task: bytes, turn: RunIdentity) -> Portfolio:
    task: Task = unpack(packed_task)
    context.left()  # brings the mirror up to date
    return task(context, turn)


def measure(context: DaskWorkerContext, trials: Sequence[Trial]) -> None:
    """Make the first trials. If they turn out long, leave the rest for other workers."""
    end = time.monotonic() + 1.2 * BATCH_SECONDS
    for trial in trials:
        context.measure(*trial)
        if time.monotonic() > end:
            return


def call(context: DaskWorkerContext, packed_function: bytes, paths: Sequence[str]) -> tuple[object]:
    function: Callable[[Sequence[str], float], object] = unpack(packed_function)
    with context.placement.paths(paths) as here, context.reserve(1):
        return (function(here, context.left()),)  # wrapped, or an exception would be a failure
