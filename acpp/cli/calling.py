"""What commands do around their library call: show its progress, and print its outcome."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

from acpp.cli.streams import emit_json
from acpp.core.progress import Show


class _Outcome(Protocol):
    def summary(self) -> object: ...


Outcome = TypeVar("Outcome", bound=_Outcome)


def watching() -> AbstractContextManager[Show]:
    from acpp.cli import display  # too dear to import for `--help`

    return display.watching()


def present(outcome: Outcome, as_json: bool, for_people: Callable[[Outcome], None]) -> None:
    if as_json:
        emit_json(outcome.summary())
    else:
        for_people(outcome)
