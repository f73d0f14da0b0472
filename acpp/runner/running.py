"""Measuring runs, with the code that launchers race with."""

import math
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

from acpp.core.component import Component
from acpp.core.errors import AcppError, HostFault, InputError, SolverError
from acpp.core.instance import Instance, KindName
from acpp.core.machine import LEAST_FREE
from acpp.core.run import Curve, Rules, Run, Status
from acpp.core.solver import Solver
from acpp.runner.checkers import CheckerCache
from acpp.runner.curves import CurveReading, read_curve, thinned
from acpp.runtime.kinds import KINDS
from acpp.runtime.kinds.checker import SolutionChecker
from acpp.runtime.kinds.traits import refusal
from acpp.runtime.outputs.answers import Answer, Execution, Streams, judge
from acpp.runtime.process.guardian import Guardian, GuardianLost
from acpp.runtime.process.jobs import NESTING, PARTING_GRACE, Ending, Job
from acpp.runtime.process.scratch import Scratch, ScratchFolder, free_name
from acpp.runtime.text import BadInput

_OUTPUT_LIMIT = 2**30
_INTERVAL = 0.1
"""Seconds between two looks at a run's memory, and at whether it is still wanted."""
_WRAPPER_GRACE = 5.0
"""Seconds for a wrapper's own work, on top of twice its cap, which many round up to a second."""
_EMBEDDED = [sys.executable, "-m", "clingo"]
_NOT_STARTED = (126, 127)
"""What shells and the dynamic linker exit with when a program or library is missing."""
_LEAST_CHECK = 10.0
"""Seconds that a solver gets for its part in a check, however short the cutoff."""

Stop = Callable[[], bool] | None


class Stopped(Exception):
    """The caller no longer wants the run. Its processes are gone."""


class Finished(NamedTuple):
    code: int
    """Minus the signal, if it was killed."""
    output: str
    """Both streams, or stderr alone if stdout went to a file."""
    timed_out: bool
    wall: float
    cpu: float
    out_of_memory: bool = False


class Runner:
    """Makes one run at a time. A run that is over, for whatever reason, leaves no process."""

    def __init__(self, kind: KindName, rules: Rules) -> None:
        self.kind, self.rules, self._kind = kind, rules, KINDS[kind]
        self.last_command: list[str] = []
        self._guardians: dict[str, Guardian] = {}
        """By the module that each has preloaded, which would add to other solvers' memory."""
        self.last_options = ""
        self._streams, self._attachment, self._options = Streams(), Scratch(), Scratch()
        self._scratch = [*self._streams.files, self._attachment, self._options]
        self._checkers = CheckerCache(self._kind)
        self._helper: Runner | None = None
        """For the runs that checks need, which must not overwrite the output under check."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def last_output(self) -> str:
        """The end of the last run's stdout, its stderr and its model file."""
        return self._streams.tail(4000)

    def close(self) -> None:
        self._dismiss()
        if self._helper:
            self._helper.close()
        while self._scratch:
            self._scratch.pop().close()

    def run(
        self,
        solver: Solver,
        component: Component,
        instance: Instance,
        cap: float,
        repetition: int = 0,
        stop: Stop = None,
    ) -> Run:
        cap = float(cap)  # the guardian knows no NumPy
        if refusal(solver.name, solver.lacks, instance.traits):
            cap = max(cap, self.rules.cutoff)  # no cap would do
            run = Run(component.key, instance.key, "censored", cap, cap)
            return run._replace(memory_limit=self.rules.memory, repetition=repetition)
        job = self._job(solver, component, instance, cap)
        checker = self._checker(solver, instance)
        if checker and checker.optimising and solver.format.has_costs:
            job.timed, job.grace, job.terminal = True, PARTING_GRACE, not solver.format.flushes
        answer, ending = self._answer(solver, job, instance, cap, stop)
        missing = ending.code in _NOT_STARTED and component.setting == solver.default.setting
        if ending.error or answer.state == "abort" or (missing and answer.state == "crashed"):
            call = solver.describe_call(job.command, self.last_output, self.last_options)
            raise SolverError(f"{solver.name}: {answer.cause}\n{call}")
        with _blaming(instance):
            answer, points = self._judge(answer, ending, solver, component, instance, stop)
        if answer.lacks_proof and checker and checker.optimising and not solver.format.has_costs:
            answer.state = "timeout"
        status, time = self._status(answer, ending, component, cap)
        curve = thinned(points, time)
        verdict = answer.verdict if status in ("solved", "wrong") else ""
        failed = status in ("crashed", "wrong")
        if failed and ending.room is not None and ending.room < LEAST_FREE:
            raise HostFault(f"the disk is full, at {os.path.dirname(job.scratch)}")
        return Run(
            component.key,
            instance.key,
            status,
            time,
            cap,
            verdict or ("sat" if curve else ""),
            answer.verified,
            ending.cpu,
            ending.wall,
            ending.memory,
            self.rules.memory,
            repetition,
            f"{answer.cause}\n{self._streams.tail(400)}".strip() if failed else "",
            curve,
        )

    def _answer(
        self, solver: Solver, job: Job, instance: Instance, cap: float, stop: Stop
    ) -> tuple[Answer, Ending]:
        for _ in range(2):  # being killed from outside once is not the configuration's fault
            ending = self._execute(job, stop)
            if ending is None:
                continue
            execution = Execution(job.command, instance.path, self._streams, ending)
            answer = solver.format.read(execution, self._kind)
            # A solver that is told its cap may stop itself a moment before we do.
            if answer.state in ("unknown", "interrupted") and _spent(solver, ending, cap):
                answer = Answer("timeout")
            if answer.state != "interrupted":
                break
        if ending is None:
            raise AcppError("the process that guards solvers was killed, twice in a row")
        return answer, ending

    def _checker(self, solver: Solver, instance: Instance) -> SolutionChecker | None:
        if not self._kind.is_read:
            sense = solver.format.sense
            return SolutionChecker(self._kind, instance.path, False, sense=sense) if sense else None
        path = solver.file_of(instance)
        checks = self._kind.can_check(path)
        with _blaming(instance):
            return self._checkers.checker(instance.key, path if checks else instance.path, checks)

    def _ask_plain(self, solver: Solver, stop: Stop, problem: bytes) -> bool:
        helper = self._helper = self._helper or Runner(self.kind, self.rules)
        folder, cap = ScratchFolder(), max(self.rules.cutoff, _LEAST_CHECK)
        try:
            name = f"check{self._kind.translated_suffix}"
            with closing(folder.file(name).fill([problem])) as file:
                question = Instance("", "", "", file.path, flat=((solver.library, file.path),))
                job = helper._job(solver, solver.default, question, cap)
                return helper._answer(solver, job, question, cap, stop)[0].has_solution()
        finally:
            folder.remove()

    def _by_wall(self, component: Component) -> bool:
        return self.rules.clock == "wall" or component.cores > 1

    def _job(self, solver: Solver, component: Component, instance: Instance, cap: float) -> Job:
        streams = self._streams
        if solver.attachment:
            self._attachment.fill([solver.attachment.encode()])
        scratch = free_name() if solver.needs_scratch else ""
        paths = {"model": streams.model.path, "scratch": scratch}
        self.last_options = solver.options_text(component, instance, cap, **paths)
        if solver.options_file:
            self._options.fill([os.fsencode(self.last_options)])
        paths |= {"attachment": self._attachment.path, "options_file": self._options.path}
        self.last_command = solver.command_for(component, instance, cap, **paths)
        job = Job(
            [str(word) for word in self.last_command],
            streams.stdout.path,
            streams.stderr.path,
            directory=scratch if solver.in_scratch else str(solver.directory or ""),
            scratch=scratch,
            environment={NESTING: "search", **dict(solver.environment)},  # so no stand-in races
            memory=float(self.rules.memory * component.cores),
            output=_OUTPUT_LIMIT,
            interval=_INTERVAL,
        )
        limit = 2 * cap + _WRAPPER_GRACE if solver.format.wrapper else cap
        if self._by_wall(component):
            job.wall = limit
        else:
            # A solver that hangs is stopped soon; one that waits for a busy machine's cores, late.
            job.cpu, job.idle, job.wall = limit, limit + 2, 20 * limit + 30
        return job

    def _execute(self, job: Job, stop: Stop) -> Ending | None:
        for file in self._streams.files:
            file.clear()
        module = _EMBEDDED[2] if job.command[:3] == _EMBEDDED else ""
        try:
            if module not in self._guardians:
                self._guardians[module] = Guardian(module=module)
            guardian = self._guardians[module]
            guardian.start(job)
            while not (ending := guardian.wait(_INTERVAL if stop else None)):
                if stop and stop():
                    guardian.stop(job.number, gently=False)
                    guardian.wait()
                    break
        except GuardianLost:
            self._dismiss()
            return None
        except BaseException:
            self._dismiss()
            raise
        if ending is None:
            raise Stopped
        return ending

    def _dismiss(self) -> None:
        while self._guardians:
            self._guardians.popitem()[1].close()

    def _judge(
        self,
        answer: Answer,
        ending: Ending,
        solver: Solver,
        component: Component,
        instance: Instance,
        stop: Stop,
    ) -> CurveReading:
        checker, plain = self._checker(solver, instance), partial(self._ask_plain, solver, stop)
        check: Callable[[list[bytes]], str] | None = None
        curve: Curve = ()
        if checker and checker.optimising and solver.format.has_costs:
            streams, by_wall = self._streams, self._by_wall(component)
            answer, curve = read_curve(
                checker, solver.format, answer, ending, streams, by_wall, plain
            )
        elif checker and checker.checks:
            check = partial(checker.fault, plain=plain)
        solved = answer.state == "solved"
        answer = judge(answer, check, solver.lacks, instance.traits, not solver.format.has_costs)
        # With a solution, or a proof that cannot be trusted, it has done what it can in this cap.
        if answer.state == "unknown" and (curve or solved):
            answer.state = "timeout"
        return CurveReading(answer, curve)

    def _status(
        self, answer: Answer, ending: Ending, component: Component, cap: float
    ) -> tuple[Status, float]:
        time = ending.wall if self._by_wall(component) else ending.cpu
        if answer.state == "wrong":
            return "wrong", time
        if answer.state == "memout" or ending.memory > self.rules.memory * component.cores:
            return "memout", time
        if answer.state == "timeout":
            # Whatever stopped it, the run must settle its cap, or it would be asked for again.
            return "censored", cap
        if answer.state != "solved":
            return "crashed", time
        if answer.runtime is not None:
            time = answer.runtime
        return "solved" if time < max(cap, self.rules.cutoff) else "censored", time


@contextmanager
def _blaming(instance: Instance) -> Iterator[None]:
    """An instance that cannot be read is not the solver's fault."""
    try:
        yield
    except BadInput as error:
        raise InputError(error.cause, instance.source or instance.path, error.line) from error
    except OSError as error:
        raise AcppError(f"{instance.path}: cannot read: {error.strerror}") from error


def _spent(solver: Solver, ending: Ending, cap: float) -> bool:
    told = any("{cutoff}" in argument for argument in solver.command + solver.options_file)
    return told and max(ending.cpu, ending.wall) >= 0.9 * cap


def run_command(
    command: Sequence[str],
    seconds: float,
    memory: float | None,
    stdout: Path | None = None,
    directory: str = "",
) -> Finished:
    """Run any program under a guardian, for at most `seconds` of wall clock."""
    if stdout:
        stdout.write_bytes(b"")
    with closing(Scratch()) as output, closing(Guardian()) as guardian:
        job = Job(
            [str(word) for word in command],
            str(stdout.absolute()) if stdout else output.path,
            output.path,
            directory=directory,
            wall=float(seconds),
            memory=memory or math.inf,
            output=math.inf if stdout else _OUTPUT_LIMIT,
        )
        try:
            guardian.start(job)
            ending = guardian.wait()
        except GuardianLost:
            raise AcppError(f"the process that guards {command[0]} was killed") from None
        assert ending
        if ending.error:
            raise SolverError(f"cannot start `{shlex.join(job.command)}`: {ending.error}")
        return Finished(
            ending.code,
            output.tail(_OUTPUT_LIMIT),
            ending.limit == "time",
            ending.wall,
            ending.cpu,
            ending.limit == "memory",
        )
