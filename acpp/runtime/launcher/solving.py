"""One call of a launcher: race, and print the answer in its problem's usual form."""

from __future__ import annotations

import os
import time

from ..kinds import KINDS
from ..process.jobs import INFINITY
from ..process.scratch import note, write_all
from ..tables import Table
from ..text import BadInput, Refusal
from .interruptions import Interruption, Interruptions
from .lineup import Lineup
from .preparing import Input, NoRoom
from .printing import Printer
from .race import Race
from .turns import NESTING, Starter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..process.guardian import Guardian
    from ..process.scratch import ScratchFolder
    from .options import CommandLine
    from .programs import Portfolio

_CODES = {"sat": 10, "unsat": 20, "optimum": 30, "unbounded": 40, "error": 1}


def solve(
    portfolio: Portfolio, options: CommandLine, guardian: Guardian, folder: ScratchFolder
) -> int:
    Table.carried = portfolio["plugins"]
    if portfolio["identity"] in os.environ.get(NESTING, ""):
        raise Refusal("one of this launcher's own solvers calls it; set the solver's real path")
    lineup = Lineup(portfolio, options.cores)
    if options.show:
        write_all(1, os.fsencode(_changes(portfolio, lineup)))
        return 0
    started, kind = time.monotonic(), KINDS[portfolio["kind"]]
    needed, cores = sum(map(lineup.timetable.width, lineup.static)), len(os.sched_getaffinity(0))
    if needed > cores and options.cores > 2**31:
        note(f"the portfolio needs {needed} cores and has {cores}; --cores {cores} runs the best")
    outputs = [racer.output for racer in lineup.racers.values()]
    direct = kind.assigns and not kind.translator and not any(o.needs_names for o in outputs)
    folder.named = not direct or bool(portfolio["selector"])
    printer, interruptions = Printer(outputs[0].notation_for(kind)), Interruptions()
    starter, instance = Starter(portfolio, options, guardian), None
    race = Race(starter, lineup, printer, interruptions)
    try:
        try:
            interruptions.arm(options.timeout)
            instance = Input(options.instance, kind, folder)
            if instance.form and instance.form.source:
                from .translating import translate

                translate(instance, starter, lineup)
            instance.adapt(lineup)
            instance.find_objective(lineup)
            race.run(instance)
        finally:
            interruptions.armed = False
    except (Interruption, NoRoom):
        race.wind_down()
    except BadInput as error:
        name = "stdin" if options.instance == "-" else options.instance
        raise Refusal(f"{name}{f':{error.line}' if error.line else ''}: {error.cause}") from None
    finally:
        if instance:
            instance.hold()
        printer.close()  # first, or MiniZinc may complain that its files are gone
        guardian.close()
        folder.remove()  # in case the guardian was killed
        interruptions.release()
    seconds = time.monotonic() - started
    result, winner, final = race.outcome()
    if result == "error":
        note("every component failed")
    try:
        if options.solution:
            printer.save(result, options.solution)
    finally:  # a full disk must not lose the answer
        printer.finish(result)
    if options.log and instance:
        from .journal import record

        record(options, instance, result, winner, final, seconds)
    return _CODES.get(result, 0)


def _changes(portfolio: Portfolio, lineup: Lineup) -> str:
    remarks = [
        (number, f"core {core}, {seconds:.3g} s" if seconds < INFINITY else "")
        for core, lane in enumerate(lineup.static, 1)
        for number, seconds in lane
    ]
    if portfolio["selector"]:
        static = {number for number, _ in remarks}
        remarks += [(n, "if selected") for n in lineup.timetable.usable if n not in static]
    text = ""
    for number, remark in remarks:
        if racer := lineup.racers.get(number):
            changes = " ".join(portfolio["changes"][number - 1]) or "the default"
            text += f"{racer.installation.name} ({racer.installation.call[0]}): {changes}"
            text += f"  # {remark}\n" if remark else "\n"
    return text
