"""Text and tables for stdout. Lines are wrapped on a terminal only, so that grep finds them."""

import io
import os
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, JustifyMethod, OverflowMethod
from rich.table import Table
from rich.text import Text

from acpp.cli.streams import emit, printable

_UNLIMITED = 100_000


class Page:
    """Collects what a command prints. `show` writes it at once."""

    def __init__(self) -> None:
        self._text = io.StringIO()
        self._terminal = os.isatty(1)
        columns = (os.get_terminal_size(1).columns or 80) if self._terminal else _UNLIMITED
        self._console = Console(file=self._text, force_terminal=self._terminal, width=columns)

    def paragraph(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(printable(text), style), width=100 if self._terminal else None)

    def verbatim(self, text: str) -> None:
        """A line that people copy, and that must not be broken."""
        self._console.print(Text(printable(text)), soft_wrap=True)

    def table(
        self, headers: Sequence[str], rows: Iterable[Sequence[object]], clip: bool = False
    ) -> None:
        """A header that starts with `>` is that of a column of numbers. `clip` keeps each row
        on one line of a terminal."""
        lines = box.SIMPLE_HEAD if self._terminal else None
        table = Table(box=lines, show_edge=False, pad_edge=False)
        overflow: OverflowMethod = "ellipsis" if clip else "fold"
        for header in headers:
            numeric = header.startswith(">")
            justify: JustifyMethod = "right" if numeric else "left"
            table.add_column(
                header.lstrip(">"), justify=justify, no_wrap=numeric, overflow=overflow
            )
        for row in rows:
            table.add_row(*(Text(printable(str(cell)), no_wrap=clip) for cell in row))
        self._console.print(table)

    def show(self) -> None:
        emit("".join(f"{line.rstrip()}\n" for line in self._text.getvalue().splitlines()))
