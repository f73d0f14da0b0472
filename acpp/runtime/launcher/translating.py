"""Grounding or flattening an instance with the encodings that the launcher carries."""

from __future__ import annotations

from ..outputs.answers import Streams
from ..process.scratch import note, on_disk
from ..text import BadInput, Refusal
from .preparing import Input, NoRoom
from .programs import Installation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from ..process.jobs import Ending
    from ..process.scratch import Scratch
    from .lineup import Lineup
    from .programs import Program
    from .turns import Starter


def translate(instance: Input, starter: Starter, lineup: Lineup) -> None:
    for number, name in enumerate(starter.options.further, 1):
        try:
            instance.further.append(Input(name, instance.kind, instance.folder, number))
        except BadInput as error:
            raise error.refusal(name) from None
    for file in (instance, *instance.further):
        alone = not (instance.further or starter.options.constants)
        if not (file.form and file.form.source and (alone or file.suffix != ".fzn")):
            raise Refusal(f"{file.name}: only ASP and MiniZinc text takes --const or further files")
    racers = lineup.usable()
    libraries = [racer.library for racer in racers if racer.library]
    if selector := starter.portfolio["selector"]:
        libraries.append(tuple(selector["library"]))
    failures = instance.kind.translate(instance, _Tools(instance, starter), libraries)
    for racer in racers:
        if racer.library in failures:
            lineup.timetable.drop(racer.number)
    for library, failure in failures.items():
        if not lineup.timetable.usable:
            raise failure
        note(f"going on without `{' '.join(library)}`: {failure}")


class _Tools:
    """See `kinds.Tools`."""

    def __init__(self, instance: Input, starter: Starter) -> None:
        self._instance, self._starter, self._portfolio = instance, starter, starter.portfolio
        self.clingo, self.adds_encodings = self._portfolio["clingo"], starter.options.adds_encodings
        carried, given = self._portfolio["constants"], starter.options.constants
        names = {constant.partition("=")[0].strip() for constant in given}
        kept = [c for c in carried if self.adds_encodings and c.partition("=")[0] not in names]
        self.constants = kept + given
        instance.as_tuned = sorted(self.constants) == sorted(carried)

    def program(self, name: str, described: Program | None = None) -> list[str]:
        described = described or self._portfolio["translator"]
        assert described
        return Installation(name, described).call

    def encodings(self, extension: str, given: Collection[bytes] = ()) -> list[str]:
        return [
            self._instance.folder.file(f"encoding-{number}.{extension}").fill([text]).path
            for number, text in enumerate(self._portfolio["encodings"], 1)
            if self.adds_encodings and text not in given
        ]

    def run(
        self, work: str, command: list[str], stdout: Scratch | None = None
    ) -> tuple[Ending, str]:
        streams = Streams(on_disk)
        streams.stdout = stdout or streams.stdout
        ending = self._starter.run(self._starter.job(command, streams))
        if ending.limit:
            note(f"{work} ran out of {'memory' if ending.limit == 'memory' else 'disk space'}")
            raise NoRoom
        errors = ending.error or streams.stderr.tail(4000).strip()
        for file in streams.files:  # the caller's own stdout is not among them
            file.close()
        return ending, errors

    def failure(self, work: str, ending: Ending, errors: str) -> Refusal:
        name = self._instance.name
        errors = errors.replace(self._instance.path, name)
        return Refusal(f"{name}: {work} failed:\n{errors or f'exit {ending.code}'}")
