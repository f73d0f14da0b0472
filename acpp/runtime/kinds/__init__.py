"""Kinds of problem: reading their files, checking solutions and showing them.

A kind is one module with a subclass of `Kind`, and a line in `KINDS`. What only tuning needs of it
is in `acpp.problems`, in the places that its `parser`, `translator` and `extractor` name.
"""

from __future__ import annotations

import os

from ..tables import Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Iterable, Iterator
    from typing import Any, Literal, Protocol

    from ..forms import Form
    from ..process.jobs import Ending
    from ..process.scratch import Scratch, ScratchFolder
    from ..text import Refusal
    from .traits import Trait

    Verdict = Literal["sat", "unsat", "unbounded", ""]
    Cost = tuple[float, ...]
    Library = tuple[str, ...]
    Adapted = tuple["Iterator[bytes] | None", tuple[Trait, ...]]
    """The new content, unless the file will do, and what the instance asks of solvers."""
    Plain = Callable[[bytes], bool]
    """Has this small problem a solution, says a solver's default? Raises `Unchecked` if unknown."""

    class Formula(Protocol):
        """An instance, parsed once for many models."""

        @property
        def size(self) -> int:
            """About how many terms a check looks at."""

        def cost(self, model: list[bytes], plain: Plain, /) -> Cost:
            """In the file's sense; empty without an objective.

            Raises `WrongModel`, `Unchecked`, or `ValueError` if the model is garbled or incomplete.
            """

    class Tools(Protocol):
        """What a launcher lends to a kind that grounds or flattens."""

        constants: list[str]
        clingo: Any
        adds_encodings: bool

        def program(self, name: str, described: Any = None) -> list[str]:
            """How to start the translator, or else the program described."""

        def encodings(self, extension: str, given: Collection[bytes] = ()) -> list[str]:
            """The paths of the encodings that the launcher adds, but for the `given` texts."""

        def run(
            self, work: str, command: list[str], stdout: Scratch | None = None
        ) -> tuple[Ending, str]:
            """Within the user's limits. Returns the end of stderr too."""

        def failure(self, work: str, ending: Ending, errors: str) -> Refusal: ...


UNREAD = "other"
"""The kind of instances that acpp hands to a solver unread."""
KINDS: Table[Kind] = Table(
    "kind",
    {
        "sat": "acpp.runtime.kinds.sat:KIND",
        "asp": "acpp.runtime.kinds.asp:KIND",
        "pb": "acpp.runtime.kinds.pb:KIND",
        "maxsat": "acpp.runtime.kinds.maxsat:KIND",
        "minizinc": "acpp.runtime.kinds.minizinc:KIND",
        "mip": "acpp.runtime.kinds.mip:KIND",
        "smt": "acpp.runtime.kinds.smt:KIND",
        UNREAD: "acpp.runtime.kinds.other:KIND",
    },
)


def all_forms(without: tuple[str, ...] = ()) -> dict[str, Form]:
    return {form.name: form for kind in KINDS if kind not in without for form in KINDS[kind].forms}


def kinds_by_form() -> dict[str, str]:
    return {form.name: name for name in KINDS for form in KINDS[name].forms}


class Kind:
    """A new kind needs a `title`, `forms` and `parse`. Paths are of clean, ground or flat files."""

    title: str
    """Completes "the instances are ..."."""
    forms: tuple[Form, ...] = ()
    """A launcher takes content that it does not recognise for the first."""
    notation = "dimacs"
    """The output format that its solutions are written in, by solvers and by launchers."""
    on_request = False
    """Do wrappers, and solver files that do not ask for this kind, get its files unread?"""
    adapted_suffix = ""
    """Of what `adapt` writes, if that is one form for all."""

    # Checking solutions
    assigns = False
    """Is a model a list of literals, whose cost a solver need not print?"""
    strict = True
    """Does a launcher believe an answer only once it has validated the instance?"""
    provable = False
    """Does a solver's proof for its clean or adapted copy hold for the user's own file?"""
    may_optimise = always_optimises = False
    tolerance = 1e-6
    """Within which, relatively, two costs are the same if one is a float."""
    inexact = False
    """Are even whole costs floats, and optima proven only up to a gap within the tolerance?"""
    overstates = False
    """May a solver print more than a model costs, unless it calls it optimal?"""
    lowest_cost: Cost | None = None
    """A solution that costs this is optimal, whatever its solver says."""
    parser = ""
    """The place of another `parse` for workers, which check many models and have packages."""
    swelling = 10
    """Bytes of memory that a worker's parse takes for a byte of the file, roughly."""

    # Grounding and flattening
    translator = ""
    """The place of its `acpp.problems.translating.Translator`, if a form is a `source`."""
    model_suffix = ""
    data_suffixes: tuple[str, ...] = ()
    """For a `declared` form: a model with the first tells the kind, and has such instances."""
    translated_suffix = ""
    """Of what solvers get, and so of `Plain`'s problems."""
    default_library: Library = ()
    """If each solver gets a translation of its own: the library of one that names none."""
    takes_bound = False
    """Has it `bounded`?"""
    stable_models = False
    """Does clasp read it as a logic program, with other options and faults than for clauses?"""

    # Features
    extractor = ""
    """The place of a function that imports what it needs, and returns one from path to features."""
    extractor_package = "acpp"
    """The distribution whose version cached features depend on."""
    extractor_library: Library = ()

    @property
    def is_read(self) -> bool:
        """Does acpp read its instances, and check their solutions?"""
        return bool(self.forms)

    @property
    def gap(self) -> float:
        return self.tolerance * self.inexact

    def parse(self, path: str) -> Formula:
        """May raise `BadInput`."""
        raise NotImplementedError

    def confirms(self, path: str, model: list[bytes] | None, cores: int) -> bool:
        """A launcher's shortcut on several cores: is the file valid, and the model right?

        If it says no, the usual check decides and explains.
        """
        return False

    def sense(self, path: str) -> bytes:
        """`min`, `max`, or nothing if there is no objective."""
        return b""

    def known_answer(self, path: str) -> Verdict:
        """What the file itself says."""
        return ""

    def flaw(self, model: list[bytes], cut_off: bool) -> str:
        """Why a printed model is not a whole one, as far as that shows without the instance."""
        if not model:
            return "it said satisfiable but gave no model"
        return "its model is cut off" if cut_off else ""

    def can_check(self, path: str) -> bool:
        """Are the solutions of a solver that is given this file in its terms?"""
        return self.is_read

    def adapt(self, path: str) -> Adapted:
        """Into the one form that every solver reads. May raise `BadInput`.

        The meaning and the variables stay, so a solution fits both files.
        """
        return None, ()

    def negates(self, path: str) -> bool:
        """Does adapting this file change the sign of its objective?"""
        return False

    def bounded(self, path: str, cost: Cost) -> Iterator[bytes]:
        """The file with a constraint that a solution must cost less."""
        raise NotImplementedError

    def translate(
        self, instance: InstanceFiles, tools: Tools, libraries: Iterable[Library]
    ) -> dict[Library, Refusal]:
        """In a launcher, add the translations of a `source` form. Returns the failed libraries."""
        raise NotImplementedError

    def renderer(self, instance: InstanceFiles) -> Renderer:
        return Renderer(instance)


class InstanceFiles:
    """A launcher's instance. `path` is the user's own file if that is clean, else a copy."""

    def __init__(self, name: str, folder: ScratchFolder) -> None:
        self.name, self.folder = "stdin" if name == "-" else name, folder
        self.path = self.original = name
        self.form: Form | None = None
        self.further: list[InstanceFiles] = []
        """The instance's other files, if it is to be ground or flattened."""
        self.as_tuned = True
        """Does `path` make the same problem with the launcher's own encodings and constants?"""
        self.warnings = ""
        """The grounder's."""
        self.included: list[os.stat_result] = []
        """Of the other files whose text is in it."""
        self.translations: dict[Library, str] = {}
        """Its ground or flat files. That of the library `()` serves all solvers."""
        self.filters: dict[Library, list[str]] = {}
        """The commands that turn the solutions of a translation into the user's terms."""
        self.adapted: dict[str, str] = {}
        """By the path of a clean, ground or flat file."""

    @property
    def own_suffix(self) -> str:
        name = self.name.removesuffix(".gz").removesuffix(".bz2").removesuffix(".xz")
        return os.path.splitext(name)[1]

    @property
    def suffix(self) -> str:
        form, own = self.form, self.own_suffix
        return f".{form.name}" if form and (form.sniffed or own not in form.suffixes) else own


class Renderer:
    """Turns what solvers print into what a launcher's user expects."""

    def __init__(self, instance: InstanceFiles) -> None:
        self.instance = instance

    def solution(self, model: list[bytes], library: Library) -> list[bytes]:
        """For each solution, as it comes."""
        return model

    def last(self, model: list[bytes]) -> list[bytes]:
        """For the one model that is printed at the end, in notations that have only that."""
        return model

    def verbatim(self, output: Iterable[bytes]) -> Iterable[bytes]:
        """For output that is passed on unread."""
        return output

    def close(self) -> None:
        pass
