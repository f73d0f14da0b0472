"""Starting the launcher's processes. A turn is one start of one component."""

from __future__ import annotations

import os
import time

from ..outputs.answers import Execution, Streams
from ..process.guardian import Guardian
from ..process.jobs import NESTING, Job
from ..process.scratch import Scratch, free_name, on_disk
from .programs import BOUND, SCRATCH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..kinds import Plain
    from ..process.jobs import Ending
    from .lineup import Racer
    from .options import CommandLine
    from .preparing import Input
    from .programs import Portfolio

_NO_CUTOFF = 2_000_000  # seconds; as milliseconds it still fits in 32 bits
_LEAST_SECONDS = 1.0
"""For the check of a solution that comes just as the time is up."""


def fill(argument: str, values: dict[str, str]) -> str:
    """Replace each `{name}` in one pass, so that values stay text. `{{name}}` means `{name}`."""
    done = ""
    while (at := argument.find("{")) >= 0:
        done, argument = done + argument[:at], argument[at:]
        found, value = "{", "{"
        for name in values:
            if argument.startswith("{{" + name + "}}"):
                found, value = "{{" + name + "}}", "{" + name + "}"
            elif argument.startswith("{" + name + "}"):
                found, value = "{" + name + "}", values[name]
        done, argument = done + value, argument[len(found) :]
    return done + argument


class Starter:
    """Makes jobs that keep to the user's limits."""

    def __init__(self, portfolio: Portfolio, options: CommandLine, guardian: Guardian) -> None:
        self.portfolio, self.options, self.guardian = portfolio, options, guardian
        self._deadline = time.monotonic() + options.timeout
        self._count = 0

    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def job(self, command: list[str], streams: Streams, share: int = 1) -> Job:
        self._count += 1
        return Job(
            command,
            streams.stdout.path,
            streams.stderr.path,
            number=self._count,
            environment={NESTING: f"{os.environ.get(NESTING, '')} {self.portfolio['identity']}"},
            memory=self.options.memory,
            output=streams.stdout.room() / (share + 1),  # a flood must not ruin the others' output
            interval=0.2 if self.options.memory < 2**62 else 0.5,
        )

    def plain(self, racer: Racer, instance: Input) -> Plain:
        return lambda problem: self._ask_plain(racer, instance, problem)

    def _ask_plain(self, racer: Racer, instance: Input, problem: bytes) -> bool:
        """Ask the solver's default, under a guardian of its own, as the race goes on meanwhile."""
        name = f"check-{os.urandom(6).hex()}{instance.kind.translated_suffix}"
        file = instance.folder.file(name).fill([problem])
        turn, guardian = Turn(racer, self, file.path, 1, plain=True), Guardian(fork=True)
        turn.job.wall = max(_LEAST_SECONDS, self.seconds_left())
        try:
            guardian.start(turn.job)
            ending = guardian.wait()
            assert ending
            answer = racer.output.read(turn.execution(ending, file.path), instance.kind)
            return answer.has_solution()
        finally:
            guardian.close()
            turn.close()
            file.close()
            os.unlink(file.path)

    def run(self, job: Job) -> Ending:
        """For a job that has the guardian to itself."""
        self.guardian.start(job)
        ending = self.guardian.wait(reader=1)
        assert ending
        return ending


class Turn:
    def __init__(
        self,
        racer: Racer,
        starter: Starter,
        path: str,
        share: int,
        plain: bool = False,
        bound: Sequence[str] = (),
    ) -> None:
        """If `plain`, it is the racer's solver with its default configuration."""
        self.racer, self.streams = racer, Streams(on_disk)
        self.stopped, self.code = False, 0
        self.proof = on_disk() if starter.options.proof and racer.proof else None
        """It stays open to the end, so that a disk that it has filled is still full then."""
        self._files = list(self.streams.files)
        command, lines, solver = racer.command, racer.lines, racer.solver
        if plain:
            command = racer.installation.command(solver["plain"]["arguments"])
            lines = solver["plain"]["lines"]
        if self.proof:
            command = command + racer.proof + solver["text_proof"] * starter.options.text_proof
        if BOUND not in command + lines:
            command = [*command, BOUND]
        scratch = (
            free_name() if SCRATCH in " ".join([*command, *lines, solver["directory"]]) else ""
        )
        values = {
            "instance": path,
            "specifics": "0",
            "cutoff": str(int(min(starter.seconds_left() + 1, _NO_CUTOFF))),
            "model": self.streams.model.path,
            "attachment": self._file(solver["attachment"]),
            "scratch": scratch,
            "proof": self.proof.path if self.proof else "",
            "bound": "",
        }

        def filled(words: list[str]) -> list[str]:
            done: list[str] = []
            for word in words:
                done += bound if word == BOUND else [fill(word, values) if "{" in word else word]
            return done

        values["options_file"] = self._file("\n".join([*filled(lines), ""]) if lines else "")
        self.job = starter.job(command[:1] + filled(command[1:]), self.streams, share)
        self.job.environment.update(solver["environment"])
        self.job.scratch = scratch
        if solver["directory"] == SCRATCH:
            self.job.directory = scratch
        elif os.path.isdir(solver["directory"]):
            self.job.directory = solver["directory"]

    def execution(self, ending: Ending, instance: str) -> Execution:
        self.code = ending.code
        return Execution(self.job.command, instance, self.streams, ending)

    def close(self) -> None:
        for file in self._files:
            file.close()

    def _file(self, text: str) -> str:
        if not text:
            return os.devnull
        self._files.append(Scratch().fill([os.fsencode(text)]))
        return self._files[-1].path
