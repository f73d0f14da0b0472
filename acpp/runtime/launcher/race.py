"""The race: components take their turns, and the first answer that can be believed wins."""

from __future__ import annotations

import os
import time

from ..outputs import OUTPUTS
from ..outputs.answers import Answer, judge
from ..process.jobs import INFINITY
from ..process.scratch import note
from .printing import Outcome
from .turns import Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..process.jobs import Ending
    from .best_solution import BestSolution
    from .choosing import Choice
    from .interruptions import Interruptions
    from .lineup import Lineup, Racer
    from .preparing import Input
    from .printing import Printer
    from .programs import Installation
    from .timetable import Core
    from .turns import Starter

_VALIDATE_AFTER = 0.5
"""A model's check validates a formula too, so a quick race reads it only once."""
_VALIDATE_AFTER_A_BYTE = 1e-6
"""Without a spare core it waits until reading costs the solvers under a tenth of their time."""
_LONGEST_PAUSE = 0.05
"""Between two looks for solutions."""
_FULL_DISK = 2**20
"""With fewer free bytes a proof may lack a part, as CaDiCaL does not notice a failed write."""


class Race:
    def __init__(
        self, starter: Starter, lineup: Lineup, printer: Printer, interruptions: Interruptions
    ) -> None:
        self._starter, self._lineup, self._printer = starter, lineup, printer
        self._timetable, self._interruptions = lineup.timetable, interruptions
        self._turns: dict[Core, Turn] = {}
        self._warned: set[Installation] = set()
        self._failures: list[Answer] = []
        self._incumbent: BestSolution | None = None
        self._choice: Choice | None = None
        self._winner: Turn | None = None
        self._result = ""
        self._next_look = 0.0
        self._read_at = INFINITY
        self._cores = int(min(len(os.sched_getaffinity(0)), starter.options.cores))

    def run(self, instance: Input) -> None:
        """Until an answer wins or all have failed. Others run on until the guardian is closed."""
        self._instance, self._started = instance, time.monotonic()
        self._printer.renderer = instance.kind.renderer(instance)
        self._read_at = self._started + (0.0 if instance.valid else self._patience())
        if selector := self._starter.portfolio["selector"]:
            from .choosing import Choice

            self._choice = Choice(selector, self._starter, self._lineup)
            self._choice.begin(instance, self._started)
        else:
            lanes = self._timetable.fit(self._lineup.static, self._starter.seconds_left())
            self._timetable.follow(lanes, self._started)
        if checker := instance.checker:
            from .best_solution import BestSolution

            self._incumbent = BestSolution(checker, instance, self._starter, self._printer)
            self._optimise()
        else:
            while self._step():
                pass

    def wind_down(self) -> None:
        """After an interruption, take the last solutions that the components have."""
        if self._incumbent and self._instance.valid and not self._result:
            for turn in self._turns.values():
                self._stop(turn)
            while self._turns and not self._result:
                self._settle(self._starter.guardian.wait())

    def outcome(self) -> Outcome:
        if self._result and self._winner:
            return Outcome(self._result, self._winner.racer, self._winner)
        if self._incumbent and self._incumbent.finder:
            return Outcome("sat", self._incumbent.finder)
        faults = [answer.state not in ("timeout", "unknown", "memout") for answer in self._failures]
        return Outcome("error" if faults and all(faults) and self._is_over() else "unknown")

    def _patience(self) -> float:
        spare = sum(map(self._timetable.width, self._lineup.static)) < self._cores
        size = 0 if spare or not self._instance.form else os.path.getsize(self._instance.path)
        return max(_VALIDATE_AFTER, size * _VALIDATE_AFTER_A_BYTE)

    def _optimise(self) -> None:
        """Interruptions wait for the end of a step, so that the best so far is always whole."""
        with self._interruptions:
            self._take_turns()
        self._read_ahead()
        while True:
            with self._interruptions:
                if not self._step():
                    return
            self._printer.flush()

    def _step(self) -> bool:
        self._take_turns()
        if self._is_over():
            return False
        now = time.monotonic()
        pause = min(self._timetable.next_change(), self._read_at) - now
        if self._incumbent:
            pause = min(pause, _LONGEST_PAUSE, 0.002 + (now - self._started) / 50)
        ending = self._starter.guardian.wait(max(0.0, min(pause, 3600)), reader=1)
        if not ending and time.monotonic() >= self._read_at:
            self._read_ahead()
        if ending or time.monotonic() >= self._next_look:
            self._listen()
        self._settle(ending)
        return not self._result

    def _read_ahead(self) -> None:
        self._read_at = INFINITY
        self._instance.read_ahead(() if self._starter.options.no_check else self._lineup.usable())

    def _is_over(self) -> bool:
        return not self._turns and not (self._choice and self._choice.job)

    def _take_turns(self) -> None:
        """Start and stop components as the timetable says. A core is free once its turn is over."""
        now, incumbent = time.monotonic(), self._incumbent
        for core, turn in self._turns.items():
            if incumbent and turn.racer.number == core.number:
                core.until = max(core.until, incumbent.busy_until(turn))
        self._timetable.advance(now)
        for core in self._timetable.cores:
            if core in self._turns:
                turn = self._turns[core]
                behind = incumbent and now >= incumbent.restart_time(turn)
                if behind or turn.racer.number != core.number:
                    self._stop(turn)
            elif core.number:
                self._turns[core] = self._start(self._lineup.racers[core.number])
        for installation in (turn.racer.installation for turn in self._turns.values()):
            if installation not in self._warned and not installation.is_as_tuned():
                program = installation.call[0]
                note(f"warning: {program} is not the {installation.name} that was tuned")
            self._warned.add(installation)

    def _start(self, racer: Racer) -> Turn:
        share = len(self._timetable.cores)
        if self._incumbent:
            turn = self._incumbent.turn(racer, share)
        else:
            turn = Turn(racer, self._starter, self._instance.file_of(racer), share)
        lacking = [trait for trait in self._instance.traits_for(racer) if trait[0] in racer.lacks]
        turn.job.command = racer.output.remedied(turn.job.command, lacking)
        self._starter.guardian.start(turn.job)
        return turn

    def _stop(self, turn: Turn) -> None:
        if not turn.stopped:
            turn.stopped = True
            self._starter.guardian.stop(turn.job.number)

    def _listen(self) -> None:
        started = time.monotonic()
        for turn in self._turns.values():
            usable = turn.racer.number in self._timetable.usable
            if self._incumbent and usable and (fault := self._incumbent.listen(turn)):
                self._drop(turn, Answer("wrong", fault))
        now = time.monotonic()
        self._next_look = now + min(1.0, 4 * (now - started))  # checks must not starve the solvers

    def _settle(self, ending: Ending | None) -> None:
        if ending is None:
            return
        core = next((c for c, t in self._turns.items() if t.job.number == ending.number), None)
        if core is None:
            assert self._choice
            self._choice.end(ending, time.monotonic())
            return
        turn = self._turns.pop(core)
        if turn.racer.number in self._timetable.usable:
            # An answer is nearly always right, so its check gets the cores of the others.
            pausing = not (self._incumbent or turn.stopped)
            if pausing:
                self._starter.guardian.pause(True)
            answer = self._answer(turn, ending)
            if self._starter.options.proof and answer.claim:
                answer = self._with_proof(turn, answer)
            if answer.state == "solved":
                # What a solver makes of a broken file is no answer.
                self._instance.validate(self._cores if pausing else 1)
                self._win(turn, answer)
                return
            if pausing:
                self._starter.guardian.pause(False)
            if answer.state == "wrong" or not turn.stopped:
                self._instance.validate()
                self._drop(turn, answer)
        if turn.streams is not self._printer.verbatim:
            turn.close()

    def _answer(self, turn: Turn, ending: Ending) -> Answer:
        instance, racer, incumbent = self._instance, turn.racer, self._incumbent
        output, traits = racer.output, instance.traits_for(racer)

        def fault(model: list[bytes]) -> str:
            if instance.kind.confirms(instance.file_of(racer), model, self._cores):
                return ""
            return instance.checker_for(racer).fault(model, self._starter.plain(racer, instance))

        answer = output.read(turn.execution(ending, instance.file_of(racer)), instance.kind)
        streamed = incumbent and output.has_costs  # and checked on the way
        checks = instance.kind.is_read and not streamed and not self._starter.options.no_check
        bounded = bool(incumbent and incumbent.bounds(turn))
        answer = judge(
            answer, fault if checks else None, racer.lacks, traits, not output.has_costs, bounded
        )
        instance.valid |= answer.verified
        return incumbent.judge(turn, answer) if incumbent else answer

    def _with_proof(self, turn: Turn, answer: Answer) -> Answer:
        if turn.proof:
            full = turn.proof.room() < _FULL_DISK
            return Answer("crashed", "its proof has filled the disk") if full else answer
        turn.stopped = True
        for racer in self._lineup.usable():  # none will find a model, so their cores go to provers
            if not racer.proof:
                self._timetable.drop(racer.number)
        return Answer("unknown")

    def _win(self, turn: Turn, answer: Answer) -> None:
        self._interruptions.armed = False
        racer, kind = turn.racer, self._instance.kind
        foreign = racer.output.family != OUTPUTS[kind.notation].family
        if self._incumbent and self._incumbent.proven and (kind.is_read or answer.verdict != "sat"):
            pass  # that is the solution that was printed last
        elif not kind.is_read or foreign or racer.output.passed_on:
            self._printer.verbatim = turn.streams
        elif answer.model:
            self._printer.solution(racer, answer.model, answer.cost.decode(errors="replace"))
        self._winner = turn
        self._result = "optimum" if answer.optimum else answer.verdict or "solved"

    def _drop(self, turn: Turn, answer: Answer) -> None:
        racer = turn.racer
        self._failures.append(answer)
        self._timetable.drop(racer.number)
        errors = turn.streams.stderr.tail(300).strip() if answer.state == "crashed" else ""
        said = "".join(f"\n  {line}" for line in errors.splitlines())
        note(f"dropped component {racer.number} ({racer.installation.name}): {answer.cause}{said}")
