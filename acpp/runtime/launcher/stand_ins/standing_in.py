"""One call of a stand-in: a race if that can answer it, and else the real program."""

from __future__ import annotations

import os

from ...kinds import KINDS
from ...outputs import OUTPUTS
from ...process.guardian import Guardian, GuardianLost
from ...process.scratch import Notes, ScratchFolder, note, on_disk
from ...tables import load
from ...text import CHUNK, Refusal
from ..programs import on_path
from . import DIALECTS
from .call import Call

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal

    from ..options import CommandLine
    from ..programs import Portfolio, StandIn
    from .dialect import Dialect
else:
    import _signal as signal

VERBOSE = "ACPP_VERBOSE"


def stand_in(portfolio: Portfolio, name: str, arguments: list[str]) -> int:
    if name not in portfolio["stand_ins"]:
        raise Refusal(f"this launcher does not stand in for {name}")
    described, printer, start = portfolio["stand_ins"][name], None, None
    Notes.muted = not os.environ.get(VERBOSE)  # clients read stderr too
    try:
        call = Call(described, arguments)
        options = call.options(portfolio["sharing"])
        if "all" in call and not portfolio["optimising"]:  # which spares grounding it twice
            raise Refusal("it asks for all solutions")
        start = _rewindable_stdin() if "-" in (options.instance, *options.further) else None
        notation = OUTPUTS[KINDS[portfolio["kind"]].notation]
        printer = load(DIALECTS[described["prints"]][0])(notation, call)
        return _race(portfolio, options, printer)
    except (Refusal, GuardianLost, OSError) as error:
        if isinstance(error, BrokenPipeError) or (printer and printer.begun):
            Notes.muted = False
            raise
        cause = str(error) or "the process that guards the solvers was killed"
    if start is not None:
        os.lseek(0, start, os.SEEK_SET)
    return _hand_over(described, arguments, cause)


def _race(portfolio: Portfolio, options: CommandLine, printer: Dialect) -> int:
    folder = ScratchFolder()
    guardian = Guardian(fork=True, folder=folder)
    try:
        from ..solving import solve

        code = solve(portfolio, options, guardian, folder, printer)
    finally:
        guardian.close()
    note("this call was raced")
    if printer.signal:
        os.kill(os.getpid(), printer.signal)
    return code


def _rewindable_stdin() -> int:
    """Puts a file in a pipe's place, as the real program may yet need it. Returns its start."""
    if not os.path.isfile("/dev/stdin"):
        try:
            copy = on_disk().fill(iter(lambda: os.read(0, CHUNK), b""))
        except OSError as error:  # a part is gone, so the real program must not get the rest
            raise SystemExit(f"cannot keep a copy of stdin: {error.strerror}") from None
        os.dup2(copy.descriptor, 0)
        copy.close()
        os.lseek(0, 0, os.SEEK_SET)
    return os.lseek(0, 0, os.SEEK_CUR)


def _hand_over(described: StandIn, arguments: list[str], cause: str) -> int:
    name, *own = described["real"]
    if not (program := on_path(name)):
        Notes.muted = False
        note(f"{cause}, and the real {name} is not on PATH")
        return described["error_code"]
    note(f"handing over to {program}: {cause}")
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and so would it
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, [program, *own, *arguments])
