"""One call of a launcher: race, and print the answer in its problem's usual form."""

from __future__ import annotations

import os
import time

from ..kinds import KINDS
from ..process.jobs import INFINITY, NESTING
from ..process.scratch import note, write_all
from ..tables import Table
from ..text import BadInput, Refusal
from .interruptions import Interruption, Interruptions
from .lineup import Lineup
from .preparing import Input, NoRoom
from .printing import Printer
from .race import Race
from .turns import Starter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..process.guardian import Guardian
    from ..process.scratch import ScratchFolder
    from .options import CommandLine
    from .printing import Outcome
    from .programs import Portfolio


def solve(
    portfolio: Portfolio,
    options: CommandLine,
    guardian: Guardian,
    folder: ScratchFolder,
    printer: Printer | None = None,
) -> int:
    Table.carried = portfolio["plugins"]
    if portfolio["identity"] in os.environ.get(NESTING, ""):
        raise Refusal("one of this launcher's own solvers calls it; set the solver's real path")
    lineup = Lineup(portfolio, options.cores)
    if options.show:
        write_all(1, os.fsencode(_changes(portfolio, lineup)))
        return 0
    started, kind = time.monotonic(), KINDS[portfolio["kind"]]
    if options.further and not kind.translator:
        raise Refusal(f"expected one instance, got {1 + len(options.further)}; try --help")
    needed, cores = sum(map(lineup.timetable.width, lineup.static)), len(os.sched_getaffinity(0))
    if needed > cores and options.cores > 2**31:
        note(f"the portfolio needs {needed} cores and has {cores}; --cores {cores} runs the best")
    outputs = [racer.output for racer in lineup.racers.values()]
    direct = kind.assigns and not kind.translator and not any(o.needs_names for o in outputs)
    # Before it writes a proof, Kissat resolves the formula's path.
    folder.named = not direct or bool(portfolio["selector"] or options.proof)
    printer, interruptions = printer or Printer(outputs[0].notation_for(kind)), Interruptions()
    starter, instance = Starter(portfolio, options, guardian), None
    race = Race(starter, lineup, printer, interruptions)
    try:
        try:
            interruptions.arm(options.timeout)
            instance = Input(options.instance, kind, folder)
            _prepare(instance, starter, lineup)
            printer.admit(instance, lineup)
            race.run(instance)
        finally:
            interruptions.armed = False
    except (Interruption, NoRoom):
        race.wind_down()
    except BadInput as error:
        raise error.refusal(options.instance) from None
    finally:
        if instance:
            instance.hold()
        printer.close()  # first, or MiniZinc may complain that its files are gone
        guardian.close()
        folder.remove()  # in case the guardian was killed
        interruptions.release()
    outcome = race.outcome()
    outcome.signal, outcome.seconds = interruptions.signal, time.monotonic() - started
    _report(outcome, printer, options)
    if options.log and instance:
        from .journal import record

        record(options, instance, outcome)
    return printer.code(outcome)


def _prepare(instance: Input, starter: Starter, lineup: Lineup) -> None:
    options = starter.options
    if options.further or options.constants or (instance.form and instance.form.source):
        from .translating import translate

        translate(instance, starter, lineup)
    instance.adapt(lineup)
    instance.find_objective(lineup)
    if options.proof and not any(racer.proof for racer in lineup.usable()):
        raise Refusal("no component can write a proof for this instance; tune with --proofs")


def _report(outcome: Outcome, printer: Printer, options: CommandLine) -> None:
    printer.accept(outcome)
    try:
        if options.solution:
            printer.save(outcome, options.solution)
        if options.proof:
            with open(options.proof, "wb") as file:  # empty, rather than an old proof
                if outcome.result == "unsat" and outcome.turn and outcome.turn.proof:
                    file.writelines(outcome.turn.proof.chunks())
    finally:  # a full disk must not lose the answer
        printer.finish(outcome)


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
