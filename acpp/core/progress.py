"""What a running command shows. Notes and warnings go through `logging` instead."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    stage: str
    """Such as "step 2 of 4" or "waiting for workers"."""
    seconds_left: float | None = None
    share_done: float | None = None
    runs: int | None = None
    best: float | None = None
    """On the training instances so far, by `measure`."""
    measure: str = "PAR10"


Show = Callable[[Progress], None]


def show_nothing(progress: Progress) -> None:
    """For callers that want no progress."""


@contextmanager
def logging_to(handler: logging.Handler, level: int) -> Iterator[logging.Logger]:
    """Meanwhile, the handler gets all that acpp logs from this level up."""
    logger = logging.getLogger("acpp")
    before = logger.level
    logger.setLevel(level)
    logger.addHandler(handler)
    try:
        yield logger
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before)
        handler.close()
