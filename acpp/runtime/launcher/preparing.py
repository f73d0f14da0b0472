"""Turning what the launcher is given into one file that all its components can read."""

from __future__ import annotations

import os

from ..forms import RAW, TITLES, UNKNOWN
from ..inputs import clean, compression, open_instance, read_chunks
from ..kinds import InstanceFiles
from ..kinds.checker import SolutionChecker
from ..kinds.traits import refusal
from ..process.scratch import Scratch, ScratchFolder
from ..text import BadInput
from .options import DESCRIPTOR_PATHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..kinds import Kind, Library
    from ..kinds.traits import Trait
    from .lineup import Lineup, Racer


class NoRoom(Exception):
    """The ground or flat instance does not fit in memory or on disk."""


class Input(InstanceFiles):
    def __init__(self, name: str, kind: Kind, folder: ScratchFolder, number: int = 0) -> None:
        """The `number` keeps the copies of an instance's several files apart."""
        super().__init__(name, folder)
        self._mark = f"-{number}" if number else ""
        self.kind, self.valid = kind, not kind.strict
        self.checker: SolutionChecker | None = None
        """Only an instance with an objective gets one."""
        self._traits: dict[str, tuple[Trait, ...]] = {}
        self._checkers: dict[str, SolutionChecker] = {}
        """Both are by the path of a clean, ground or flat file."""
        if name != "-" and not kind.is_read and (os.path.isdir(name) or not os.path.exists(name)):
            self.path = os.path.abspath(name) if os.path.isdir(name) else name
            return  # only the solver knows what it names
        # A pipe can be read only once.
        if name == "-" or name.startswith(DESCRIPTOR_PATHS):
            self._spool(0 if name == "-" else name)
        elif os.path.isfile(name):
            self.path = os.path.abspath(name)
        else:
            self._spool(name)
        self._clean()

    def path_for(self, library: Library) -> str:
        return self.translations.get(library) or self.translations.get((), self.path)

    def file_of(self, racer: Racer) -> str:
        """A wrapper's output is passed on as it is, so it gets the instance as it is."""
        path = self.path_for(racer.library)
        return self.adapted.get(path, path) if racer.output.has_costs else path

    def traits_for(self, racer: Racer) -> tuple[Trait, ...]:
        return self._traits.get(self.path_for(racer.library), ())

    def checker_for(self, racer: Racer) -> SolutionChecker:
        path = self.file_of(racer)
        if path not in self._checkers:
            kind, sense = self.kind, racer.output.sense
            negated = path != self.path and kind.negates(self.path)
            self._checkers[path] = SolutionChecker(kind, path, kind.is_read, negated, sense=sense)
        return self._checkers[path]

    def adapt(self, lineup: Lineup) -> None:
        """Give every component a file that it reads, and leave out those that cannot take it."""
        for racer in lineup.usable():
            path = self.path_for(racer.library)
            wanted = racer.lacks or (racer.output.has_costs and not racer.library)
            try:
                if wanted and path not in self._traits:
                    content, self._traits[path] = self.kind.adapt(path)
                    if content:
                        suffix = self.kind.adapted_suffix or os.path.splitext(path)[1]
                        name = f"adapted{suffix or self.suffix}"
                        self.adapted[path] = self.folder.file(name).fill(content).path
                if error := refusal(racer.installation.name, racer.lacks, self.traits_for(racer)):
                    lineup.timetable.drop(racer.number)
                    if not lineup.timetable.usable:
                        self.validate()
                        raise error
            except BadInput as error:  # the lines of a translation are not the user's
                raise error if path == self.path else BadInput(error.cause) from None

    def find_objective(self, lineup: Lineup) -> None:
        first = min(lineup.usable(), key=lambda racer: not racer.output.has_costs)
        if self.kind.may_optimise or first.output.sense:
            checker = self.checker_for(first)
            self.checker = checker if checker.optimising else None

    def read_ahead(self, racers: Iterable[Racer]) -> None:
        """Parse it while the solvers run, so that their solutions are checked at once."""
        self.validate()
        for racer in racers if self.kind.translator else ():
            if racer.output.has_costs:
                _ = self.checker_for(racer).formula

    def validate(self, cores: int = 1) -> None:
        if self.valid:
            return
        if self.checker:
            _ = self.checker.formula
        elif self.form and not self.kind.confirms(self.path, None, cores):
            self.form.validate(self.path)
        self.valid = True

    def hold(self) -> None:
        """Keep it readable after its folder is gone."""
        if os.path.isfile(self.path):
            self.path = Scratch(os.open(self.path, os.O_RDONLY)).path

    def _spool(self, source: str | int) -> None:
        try:
            with open(source, "rb", closefd=source != 0) as file:
                self.path = self.folder.file(f"stdin{self._mark}").fill(read_chunks(file)).path
        except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
            raise BadInput(f"cannot read: {error.strerror}") from error

    def _clean(self) -> None:
        forms = {form.name: form for form in self.kind.forms}
        self.original = self.path
        fallback, suffix = next(iter(forms), RAW), self.own_suffix.lower()
        with open_instance(self.path) as source:
            name, chunks = clean(source, forms, fallback, suffix)
            if name != UNKNOWN and name not in forms:
                wanted, found = (TITLES.get(each, each) for each in (fallback, name))
                raise BadInput(f"this launcher reads {wanted}, but this looks like {found}")
            self.form = forms.get(name)
            named = not self.form or self.form.sniffed or self.path.endswith(self.suffix)
            if named and not compression(self.path) and _holds(self.path, chunks):
                return
        copy = self.folder.file(f"instance{self._mark}{self.suffix}")
        with open_instance(self.path) as source:
            self.path = copy.fill(clean(source, forms, fallback, suffix)[1]).path


def _holds(path: str, chunks: Iterable[bytes]) -> bool:
    with open(path, "rb") as file:
        return all(file.read(len(chunk)) == chunk for chunk in chunks) and not file.read(1)
