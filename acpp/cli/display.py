"""Progress, notes and warnings on stderr: a live line on a terminal, plain lines elsewhere."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf, isfinite
from typing import TextIO, cast

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from acpp.cli.streams import Stderr, printable, say
from acpp.core.progress import Progress, Show, logging_to
from acpp.core.units import format_duration
from acpp.report.words import count, number


@contextmanager
def watching() -> Iterator[Show]:
    """Show the library's notes meanwhile, and what is passed to the function that this yields."""
    stderr = Stderr()
    console = Console(file=cast(TextIO, stderr), markup=False, highlight=False, emoji=False)
    if not stderr.isatty() or console.is_dumb_terminal:
        with logging_to(_Notes(lambda text, warning: say(text)), logging.INFO):
            yield PlainLines(say)
        return

    def note(text: str, warning: bool) -> None:
        console.print(Text(printable(text), "yellow" if warning else ""), soft_wrap=True)

    # Drawn on the calling thread only: a thread of its own would take time from the solvers.
    live = Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False)
    with live, logging_to(_Notes(note), logging.INFO):
        yield _LiveLine(live)


def describe(progress: Progress) -> str:
    facts = []
    if progress.seconds_left is not None and isfinite(progress.seconds_left):
        facts.append(f"{format_duration(max(0, round(progress.seconds_left)))} left")
    elif progress.share_done is not None:
        facts.append(f"{progress.share_done:.0%}")
    if progress.runs is not None:
        facts.append(count(progress.runs, "run"))
    if progress.best is not None and isfinite(progress.best):
        facts.append(f"best {progress.measure} {number(progress.best)}")
    return f"{progress.stage}: {', '.join(facts)}" if facts else progress.stage


class PlainLines:
    """A line for each stage, and ever fewer within one, so that a night's log stays short."""

    def __init__(
        self, write: Callable[[str], None], now: Callable[[], float] = time.monotonic
    ) -> None:
        self._write, self._now = write, now
        self._stage = self._written = ""
        self._start = self._began = self._last = now()

    def __call__(self, progress: Progress) -> None:
        now = self._now()
        if progress.stage != self._stage:
            self._stage, self._began = progress.stage, now
        if progress.runs is None and now - self._began < 2:
            return  # preparations are worth a line only when they keep the user waiting
        pause = min(max(10, (now - self._start) / 10), 600)
        if progress.stage != self._written or now - self._last >= pause:
            self._written, self._last = progress.stage, now
            self._write(describe(progress))


class _LiveLine:
    def __init__(self, live: Live) -> None:
        self._live = live
        self._stage, self._last = "", -inf

    def __call__(self, progress: Progress) -> None:
        if progress.stage == self._stage and time.monotonic() - self._last < 0.2:
            return
        self._stage, self._last = progress.stage, time.monotonic()
        text = Text(printable(describe(progress)), no_wrap=True, overflow="ellipsis")
        room = min(24, self._live.console.width - 64)  # the words matter more than the bar
        line = Table.grid(padding=(0, 1))
        if progress.share_done is None or room < 8:
            line.add_row(text)
        else:
            line.add_row(ProgressBar(1, progress.share_done, width=room), text)
        self._live.update(line, refresh=True)


class _Notes(logging.Handler):
    def __init__(self, write: Callable[[str, bool], None]) -> None:
        super().__init__(logging.INFO)
        self._write = write

    def emit(self, record: logging.LogRecord) -> None:
        warning = record.levelno >= logging.WARNING
        self._write("warning: " * warning + record.getMessage(), warning)
