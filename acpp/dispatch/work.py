"""The three kinds of job, as a worker does them."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from acpp.core.component import Portfolio
from acpp.core.setup import Trial
from acpp.dispatch.posts import unpack
from acpp.search.bench import Task, Turn

if TYPE_CHECKING:
    from acpp.dispatch.station import WorkerBench

BATCH_SECONDS = 3.0
"""Short runs travel in batches of about this length, as a task costs some ten milliseconds."""


def configure(bench: WorkerBench, packed_task: bytes, turn: Turn) -> Portfolio:
    task: Task = unpack(packed_task)
    bench.left()  # brings the mirror up to date
    return task(bench, turn)


def measure(bench: WorkerBench, trials: Sequence[Trial]) -> None:
    """Make the first trials. If they turn out long, leave the rest for other workers."""
    end = time.monotonic() + 1.2 * BATCH_SECONDS
    for trial in trials:
        bench.measure(*trial)
        if time.monotonic() > end:
            return


def call(bench: WorkerBench, packed_function: bytes, item: object) -> tuple[object]:
    function: Callable[[Any], object] = unpack(packed_function)
    with bench.reserve(1):
        return (function(item),)  # wrapped, as an exception would be taken for a failure
