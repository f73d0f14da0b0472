"""The launcher's `main`: its command line, its guardian, and how faults become exit codes."""

from __future__ import annotations

import os
import sys

from ..process.guardian import Guardian, GuardianLost
from ..process.scratch import ScratchFolder, note, write_all
from ..text import Refusal
from .options import HELP, STAND_IN, CommandLine
from .programs import MOVED, relocated

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .programs import Portfolio


def main(portfolio: Portfolio) -> int:
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass  # our own files must not take the place of a closed stdin, stdout or stderr
    os.close(spare)
    if lines := os.environ.get(MOVED, "").splitlines():
        portfolio = relocated(portfolio, dict(zip(lines[::2], lines[1::2])))
    try:
        if sys.argv[1:2] == [STAND_IN] and sys.argv[2:] and portfolio["stand_ins"]:
            from .stand_ins.standing_in import stand_in

            return stand_in(portfolio, sys.argv[2], sys.argv[3:])
        options = CommandLine(sys.argv[1:], portfolio["sharing"])
        if options.help:
            write_all(1, os.fsencode(_help(portfolio)))
            return 0
        folder = ScratchFolder()
        guardian = Guardian(fork=True, folder=folder)
        try:
            from .solving import solve  # on one core, while the guardian starts on another

            return solve(portfolio, options, guardian, folder)
        finally:
            guardian.close()
    except Refusal as refusal:
        note(str(refusal))
    except GuardianLost:
        note("the process that guards the solvers was killed")
    except BrokenPipeError:
        pass
    except OSError as error:
        note(str(error))
    return 1


def _help(portfolio: Portfolio) -> str:
    selector, sharing = portfolio["selector"], portfolio["sharing"]
    programs = [solver["program"] for solver in portfolio["solvers"].values()]
    programs += filter(None, [portfolio["translator"], selector["extractor"] if selector else None])
    count = len(portfolio["components"])
    scheduled = any(len(lane) > 1 for lane in portfolio["lanes"])
    verb = "Selects from" if selector else "Schedules" if scheduled else "Races"
    what = f"{count} component{'s' * (count != 1)} of {', '.join(portfolio['solvers'])}"
    prints = "ever better solutions" if portfolio["optimising"] else "the first answer"
    carried = {"encodings": portfolio["encoding_names"], "constants": portfolio["constants"]}
    more = "".join(f"\nIt adds its {key}: {' '.join(v)}" for key, v in carried.items() if v)
    return HELP.format(
        name=os.path.basename(sys.argv[0]),
        summary=f"{verb} {what} and prints {prints}.{more}",
        sharing="never" if sharing is None else f"{sharing:g}s",
        variables=" or ".join(dict.fromkeys(program["variable"] for program in programs)),
    )
