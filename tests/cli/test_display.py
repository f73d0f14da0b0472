import os
import pty
import subprocess
import sys
from contextlib import suppress
from math import inf

import pytest

from acpp.cli.display import PlainLines, describe
from acpp.cli.page import Page
from acpp.core.progress import Progress


@pytest.mark.parametrize(
    ("progress", "line"),
    [
        (
            Progress("step 2 of 4", 95.2, 0.3, 1234, 0.5),
            "step 2 of 4: 1m35s left, 1,234 runs, best PAR10 0.500",
        ),
        (Progress("step 1 of 1", -3, None, 1, inf), "step 1 of 1: 0s left, 1 run"),
        (Progress("grounding", inf, 0.25), "grounding: 25%"),
        (Progress("waiting for workers"), "waiting for workers"),
    ],
)
def test_progress_in_words(progress, line):
    assert describe(progress) == line


def test_plain_lines_name_every_stage_and_thin_out():
    lines, now = [], 0
    show = PlainLines(lines.append, lambda: now)
    for now in range(8 * 3600):
        show(Progress("late" if now >= 7 else "early", runs=now))
    assert lines[:3] == ["early: 0 runs", "late: 7 runs", "late: 17 runs"]
    assert 48 < len(lines) < 120


def test_only_slow_preparations_get_a_plain_line():
    lines, now = [], 0
    show = PlainLines(lines.append, lambda: now)
    for now, stage in enumerate(["reading", "reading", "waiting", "waiting", "waiting", "waiting"]):
        show(Progress(stage, share_done=now / 10))
    assert lines == ["waiting: 40%"]


def test_a_terminal_gets_one_live_line_and_its_cursor_back():
    script = """
import logging
from acpp.cli.display import watching
from acpp.core.progress import Progress
with watching() as show:
    show(Progress("[bold]one[/x]", 5, 0.5, 3))
    logging.getLogger("acpp").warning("[red]text[/x] :smile:")
    show(Progress("two"))
"""
    ours, theirs = pty.openpty()
    environment = {"TERM": "xterm", "LANG": "C.UTF-8", "COLUMNS": "100"}
    with subprocess.Popen([sys.executable, "-c", script], stderr=theirs, env=environment) as child:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # the end of a terminal's output
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    text = shown.decode()
    assert child.returncode == 0, text
    assert "[bold]one[/x]: 5s left, 3 runs" in text
    assert "warning: [red]text[/x] :smile:" in text
    assert "\x1b[2K" in text
    assert text.rindex("\x1b[?25h") > text.rindex("\x1b[?25l")


def test_piped_tables_are_plain_and_unwrapped(capfd):
    page = Page()
    page.table(["Name", ">Time"], [("[/x] :smile: \x1b[1m", 1), ("word " * 60 + "end", 200)])
    page.show()
    header, first, second = capfd.readouterr().out.splitlines()
    assert header.split() == ["Name", "Time"]
    assert first.split() == ["[/x]", ":smile:", "\\x1b[1m", "1"]
    assert second.endswith("end   200")
