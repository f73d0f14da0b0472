"""The launcher's `main`: race, print the answer in its problem's usual form, and exit."""

from __future__ import annotations

import os
import sys
import time

from .guardian import Guardian, GuardianLost
from .options import HELP, Options, Refusal
from .preparing import Input
from .race import NESTING, Race, line_up, note
from .scratch import Folder, write_all
from .text import CHUNK, BadInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal
    from collections.abc import Iterator

    from .answers import Answer
    from .programs import Portfolio
    from .race import Racer
else:
    import _signal as signal

_CODES = {"sat": 10, "unsat": 20, "optimum": 30, "solved": 0, "unknown": 0, "error": 1}
_STATUS = {"sat": b"SATISFIABLE", "unsat": b"UNSATISFIABLE", "optimum": b"OPTIMUM FOUND"}
_LINE = 4000  # the SAT competitions allow 4096 characters


class _Interruption(BaseException):
    """The timeout, or a signal."""


class _Interruptions:
    """While armed, the first signal raises `_Interruption`. Later ones wait for `release`."""

    def __init__(self) -> None:
        self.armed = False
        self._signals = [signal.SIGINT, signal.SIGTERM, signal.SIGALRM, signal.SIGXCPU]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
            self._signals.append(signal.SIGHUP)

    def arm(self, timeout: float) -> None:
        self.armed = True
        for number in self._signals:
            signal.signal(number, self._handle)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, self._signals)
        if timeout < 2**31:
            signal.setitimer(signal.ITIMER_REAL, timeout)

    def release(self) -> None:
        """From now on a signal ends the process, even if it is stuck on a full pipe."""
        signal.setitimer(signal.ITIMER_REAL, 0)
        for number in self._signals:
            signal.signal(number, signal.SIG_DFL)

    def _handle(self, *_: object) -> None:
        if self.armed:
            self.armed = False
            raise _Interruption


def main(portfolio: Portfolio) -> int:
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass  # our own files must not take the place of a closed stdin, stdout or stderr
    os.close(spare)
    try:
        options = Options(sys.argv[1:])
        if options.help:
            write_all(1, os.fsencode(_help(portfolio)))
            return 0
        if portfolio["identity"] in os.environ.get(NESTING, ""):
            raise Refusal("one of this launcher's own solvers calls it; set the solver's real path")
        racers = line_up(portfolio, options.cores)
        if options.show:
            import shlex

            write_all(1, os.fsencode("".join(f"{shlex.join(r.command)}\n" for r in racers)))
            return 0
        return _solve(portfolio, options, racers)
    except Refusal as refusal:
        note(str(refusal))
    except GuardianLost:
        note("the process that guards the solvers was killed")
    except BrokenPipeError:
        pass
    except OSError as error:
        note(str(error))
    return 1


def _solve(portfolio: Portfolio, options: Options, racers: list[Racer]) -> int:
    started = time.monotonic()
    needed, cores = sum(racer.cores for racer in racers), len(os.sched_getaffinity(0))
    if needed > cores and options.cores > 2**31:
        note(f"the portfolio needs {needed} cores and has {cores}; --cores {cores} runs the best")
    instance, winner, result = None, None, "unknown"
    direct = all(racer.solver["output"] in ("dimacs", "clasp") for racer in racers)
    folder = Folder(named=not (direct and portfolio["kind"] in ("sat", "pb")))
    interruptions, guardian = _Interruptions(), Guardian(fork=True, folder=folder)
    try:
        try:
            interruptions.arm(options.timeout)
            race = Race(portfolio, options, guardian)
            instance = Input(options.instance, portfolio["kind"], folder)
            winner = race.run(racers, instance)
            if race.failures and all(map(_is_fault, race.failures)):
                result = "error"
        finally:
            interruptions.armed = False
    except _Interruption:
        pass
    except BadInput as error:
        name = "stdin" if options.instance == "-" else options.instance
        raise Refusal(f"{name}{f':{error.line}' if error.line else ''}: {error.cause}") from None
    finally:
        if options.log and instance:
            instance.hold()
        guardian.close()
        folder.remove()  # in case the guardian was killed
        interruptions.release()
    seconds = time.monotonic() - started
    if winner:
        result = "optimum" if winner[1].optimum else winner[1].verdict or "solved"
    elif result == "error":
        note("every component failed")
    for chunk in _output(portfolio["kind"], result, *winner or (racers[0], None)):
        write_all(1, chunk)
    if options.log and instance:
        from .journal import record

        record(options, instance, result, winner[0] if winner else None, seconds)
    return _CODES[result]


def _is_fault(answer: Answer) -> bool:
    return answer.state not in ("timeout", "unknown", "memout")


def _output(kind: str, result: str, racer: Racer, answer: Answer | None) -> Iterator[bytes]:
    output = racer.solver["output"]
    if answer is None:
        usual = b"UNKNOWN\n" if kind == "asp" else b"s UNKNOWN\n"
        yield b"=====UNKNOWN=====\n" if output == "minizinc" else usual
    elif kind == "other" or output not in ("dimacs", "clasp"):
        yield from racer.streams.stdout.chunks()
        yield from racer.streams.model.chunks()
    elif kind == "asp":
        if answer.model:
            yield b"Answer: 1\n" + b" ".join(answer.model) + b"\n"
        if answer.cost:
            yield b"Optimization: " + answer.cost + b"\n"
        yield _STATUS[result] + b"\n"
    else:
        if answer.cost:
            yield b"o " + answer.cost + b"\n"
        yield from _joined(b"s " + _STATUS[result] + b"\n", _value_lines(answer.model))


def _value_lines(model: list[bytes]) -> Iterator[bytes]:
    for line in model:
        start = 0
        while start < len(line):
            end = line.find(b" ", start + _LINE) + 1 or len(line)
            yield b"v " + line[start:end].strip() + b"\n"
            start = end


def _joined(first: bytes, lines: Iterator[bytes]) -> Iterator[bytes]:
    chunk = bytearray(first)
    for line in lines:
        chunk += line
        if len(chunk) > CHUNK:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)


def _help(portfolio: Portfolio) -> str:
    programs = [solver["program"] for solver in portfolio["solvers"].values()]
    programs += [portfolio["grounder"]] if portfolio["grounder"] else []
    count = len(portfolio["components"])
    return HELP.format(
        name=os.path.basename(sys.argv[0]),
        summary=f"{count} component{'s' * (count != 1)} of {', '.join(portfolio['solvers'])}",
        variables=" or ".join(program["variable"] for program in programs),
    )
