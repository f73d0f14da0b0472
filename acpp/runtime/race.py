"""The race: all components start at once, and the first answer that can be believed wins."""

from __future__ import annotations

import os
import sys
import time

from .answers import Answer, Streams, check_model, checkable, read_answer, verify
from .jobs import Job
from .options import Refusal
from .programs import Installation
from .scratch import Scratch, on_disk, write_all

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .guardian import Guardian
    from .jobs import Ending
    from .options import Options
    from .preparing import Input
    from .programs import Portfolio

NESTING = "ACPP_RACING"
"""Names the portfolios whose launchers this process descends from."""
_NO_CUTOFF = 2_000_000  # seconds; as milliseconds it still fits in 32 bits
_VALIDATE_AFTER = 0.5


def note(text: str) -> None:
    try:
        write_all(2, os.fsencode(f"{os.path.basename(sys.argv[0])}: {text}\n"))
    except OSError:  # nobody is listening, which is no reason to lose an answer
        return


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


class Racer:
    def __init__(self, portfolio: Portfolio, number: int, installation: Installation) -> None:
        component = portfolio["components"][number - 1]
        self.number, self.installation, self.cores = number, installation, component["cores"]
        self.solver = portfolio["solvers"][component["solver"]]
        self.command = installation.call + list(map(installation.relocate, component["arguments"]))
        self.streams: Streams


def line_up(portfolio: Portfolio, cores: float) -> list[Racer]:
    """The best components that are installed and fit on so many cores; at least one."""
    installations, missing = {}, []
    for name, solver in portfolio["solvers"].items():
        try:
            installations[name] = Installation(name, solver["program"])
        except Refusal as refusal:
            missing.append(str(refusal))
    if not installations:
        raise Refusal("; ".join(missing))
    for cause in missing:
        note(f"{cause}; going on without it")
    available = [
        Racer(portfolio, number, installations[component["solver"]])
        for number, component in enumerate(portfolio["components"], 1)
        if component["solver"] in installations
    ]
    racers = []
    for racer in available:
        if racer.cores <= cores:
            racers.append(racer)
            cores -= racer.cores
    if not racers:
        note(f"no component fits on {cores} cores; running the best, on {available[0].cores}")
    return racers or available[:1]


class Race:
    def __init__(self, portfolio: Portfolio, options: Options, guardian: Guardian) -> None:
        self._portfolio, self._options, self._guardian = portfolio, options, guardian
        self._deadline = time.monotonic() + options.timeout
        self.failures: list[Answer] = []

    def run(self, racers: list[Racer], instance: Input) -> tuple[Racer, Answer] | None:
        """The winner, if there is one. The others run on until the guardian is closed."""
        ungrounded = instance.kind == "asp" and instance.form == "lp"
        path = self._ground(instance) if ungrounded else instance.path
        if not path:
            return None
        for racer in racers:
            self._start(racer, path, len(racers))
        for installation in {racer.installation: None for racer in racers}:
            if not installation.is_as_tuned():
                note(
                    f"warning: {installation.call[0]} is not the {installation.name} that was tuned"
                )
        waiting = {racer.number: racer for racer in racers}
        while waiting:
            # A model's check validates the instance too, so a quick race reads it only once.
            ending = self._guardian.wait(None if instance.valid else _VALIDATE_AFTER, reader=1)
            if ending is None:
                instance.validate()
                continue
            racer = waiting.pop(ending.number)
            answer = self._answer(racer, ending, instance)
            instance.validate()  # what a solver makes of a broken file is no answer
            if answer.state == "solved":
                return racer, answer
            self._drop(racer, answer)
        return None

    def _job(self, command: list[str], streams: Streams, share: int) -> Job:
        return Job(
            command,
            streams.stdout.path,
            streams.stderr.path,
            environment={NESTING: f"{os.environ.get(NESTING, '')} {self._portfolio['identity']}"},
            memory=self._options.memory,
            output=streams.stdout.room() / (share + 1),  # a flood must not ruin the others' output
            interval=0.2 if self._options.memory < 2**62 else 0.5,
        )

    def _start(self, racer: Racer, path: str, share: int) -> None:
        racer.streams = Streams(on_disk)
        text = racer.solver["attachment"]
        values = {
            "instance": path,
            "specifics": "0",
            "cutoff": str(int(min(max(0.0, self._deadline - time.monotonic()) + 1, _NO_CUTOFF))),
            "model": racer.streams.model.path,
            "attachment": Scratch().fill([text.encode()]).path if text else "",
        }
        racer.command[1:] = [fill(argument, values) for argument in racer.command[1:]]
        job = self._job(racer.command, racer.streams, share)
        job.number = racer.number
        job.environment.update(racer.solver["environment"])
        if os.path.isdir(racer.solver["directory"]):
            job.directory = racer.solver["directory"]
        self._guardian.start(job)

    def _answer(self, racer: Racer, ending: Ending, instance: Input) -> Answer:
        kind, output = instance.kind, racer.solver["output"]
        answer = read_answer(output, kind, ending, racer.streams, racer.command)
        if checkable(answer, kind) and not self._options.no_check:
            answer = verify(answer, lambda model: check_model(kind, instance.path, model))
            instance.valid |= answer.verified
        elif kind == "asp" and output == "clasp" and answer.verdict == "sat" and not answer.model:
            return Answer("crashed", "it said satisfiable but printed no answer set")
        return answer

    def _drop(self, racer: Racer, answer: Answer) -> None:
        self.failures.append(answer)
        errors = racer.streams.stderr.tail(300).strip() if answer.state == "crashed" else ""
        said = "".join(f"\n  {line}" for line in errors.splitlines())
        note(f"dropped component {racer.number} ({racer.installation.name}): {answer.cause}{said}")
        for file in racer.streams.files:
            file.clear()

    def _ground(self, instance: Input) -> str:
        """The path of the ground program, or nothing if there is no room for it."""
        from .grounding import ground_command, grounded

        assert self._portfolio["grounder"]
        grounder = Installation("grounder", self._portfolio["grounder"])
        files = [
            instance.folder.file(f"encoding-{number}.lp").fill([text]).path
            for number, text in enumerate(self._portfolio["encodings"], 1)
        ]
        streams = Streams(on_disk)
        streams.stdout = instance.folder.file("ground.aspif")
        command = ground_command(
            grounder.call, [*files, instance.path], self._portfolio["constants"]
        )
        job = self._job(command, streams, 1)
        # The grounder may be reading a copy, but the instance's #include means its own folder.
        folders = [os.path.dirname(os.path.abspath(instance.name)), os.environ.get("CLINGOPATH")]
        job.environment["CLINGOPATH"] = ":".join(filter(None, folders))
        self._guardian.start(job)
        ending = self._guardian.wait(reader=1)
        assert ending
        if ending.limit:
            note(f"grounding ran out of {'memory' if ending.limit == 'memory' else 'disk space'}")
            return ""
        errors = ending.error or streams.stderr.tail(4000).strip()
        if ending.error or not grounded(ending.code, errors, streams.stdout.path):
            # `python -m clingo` follows its messages with a traceback.
            errors = errors.partition("Traceback")[0].strip().replace(instance.path, instance.name)
            raise Refusal(f"{instance.name}: grounding failed:\n{errors or f'exit {ending.code}'}")
        return streams.stdout.path
