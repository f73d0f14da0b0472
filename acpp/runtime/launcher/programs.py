"""What a launcher knows of its portfolio, and how it finds the programs on this machine."""

from __future__ import annotations

import os
import sys

from ..text import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypedDict

    class Program(TypedDict):
        variable: str
        """The environment variable that overrides where it is."""
        calls: list[list[str]]
        """Ways to start it: a path or a name on PATH, and first arguments. Tuned one first."""
        files: dict[str, str]
        """SHA-256 by path, for the files in its command."""
        stamps: dict[str, tuple[int, int]]
        """Size and modification time of files that were as tuned, which saves hashing them."""
        version: str
        version_arguments: list[str]
        for_asp: bool
        """Is it clasp, and for logic programs? Then an old one is the last resort."""

    class Solver(TypedDict):
        program: Program
        output: str
        patterns: dict[str, str]
        directory: str
        environment: dict[str, str]
        attachment: str
        library: list[str]
        bound: list[str]
        lacks: list[str]
        text_proof: list[str]
        """Arguments that make its proof text rather than binary."""
        plain: Component
        """Its default, which settles what a check cannot."""

    class Component(TypedDict):
        solver: str
        arguments: list[str]
        lines: list[str]
        """Of its `{options_file}`."""
        cores: int
        proof: list[str]
        """Further arguments that make it write `{proof}`, if it can."""

    class StandIn(TypedDict):
        """See docs/reference/stand-ins.md for most."""

        solver: str
        """The one whose file declares it."""
        library: list[str]
        real: list[str]
        version: str
        prints: str
        files: list[str]
        stdin: bool
        flags: list[tuple[str, str]]
        """Each spelling with its meaning."""
        unknown: str
        unknown_code: int
        error_code: int

    Slots = list[tuple[int, "float | None"]]
    """One core's: a component's number, counted from 1, and its seconds unless they never end."""

    class Selector(TypedDict):
        extractor: Program
        """The Python that has acpp."""
        library: list[str]
        """What MiniZinc is flattened with for the extractor."""
        seconds: float
        candidates: list[int]
        presolving: list[Slots]

    class Clingo(TypedDict):
        python: Program
        """The Python that has the clingo package."""
        script: bytes
        """Parses and grounds with it."""
        carried: list[str]
        """SHA-256 of each file that went into the encodings."""

    class Portfolio(TypedDict):
        identity: str
        kind: str
        plugins: str
        """The kinds and output formats from outside acpp that it carries, as in `ACPP_PLUGINS`."""
        optimising: bool
        cores: int
        sharing: float | None
        """The restart threshold, if there is one."""
        solvers: dict[str, Solver]
        components: list[Component]
        changes: list[list[str]]
        """Of each component to its default, as `NAME=VALUE`."""
        lanes: list[Slots]
        selector: Selector | None
        model: str
        """The selector's, as JSON."""
        translator: Program | None
        """The grounder, or `minizinc`."""
        clingo: Clingo | None
        encodings: list[bytes]
        """The text of each."""
        encoding_names: list[str]
        constants: list[str]
        stand_ins: dict[str, StandIn]


SCRATCH = "{scratch}"
BOUND = "{bound}"
"""An argument or line that stands for those which pass a bound, if there is one."""
MARK = "# An acpp launcher"
MOVED = "ACPP_MOVED"
"""A variable that acpp's workers set: on lines in turn, a path and where that is on their host."""
SOUND_CLASP = (3, 3, 10)
"""Earlier ones miss answer sets of some disjunctive programs."""
_VERSION_SECONDS = 10


class Installation:
    """Where a program and the files in its command are now: as overridden, recorded, or on PATH."""

    def __init__(self, name: str, program: Program) -> None:
        self.name, self._program = name, program
        tuned = program["calls"][0]
        override = os.environ.get(program["variable"], "")
        override = os.path.abspath(override) if "/" in override else override
        self._moved = {}
        for path in program["files"].keys() - {tuned[0]}:
            if os.path.basename(path) == os.path.basename(override):  # a script, not its Python
                self._moved[path], override = override, ""
            else:
                self._moved[path] = _find(path, os.R_OK) or self._missing(path)
        if override:
            calls = [[_find(override, os.X_OK, anywhere=False) or self._missing(override)]]
        else:
            calls = self._calls() or [[self._missing(tuned[0])]]
        self.call, self.outdated = calls[0], False
        """Is it another clasp than the tuned one, and one that is known to give wrong answers?"""
        if program["for_asp"] and not self._is_unchanged():
            newer = (call for call in calls if clasp_release(self._version(call)) >= SOUND_CLASP)
            self.call = next(newer, [])
            self.call, self.outdated = self.call or calls[0], not self.call
        self._moved[tuned[0]] = self.call[0]

    def command(self, arguments: list[str]) -> list[str]:
        moved = any(path != place for path, place in self._moved.items())
        return self.call + (list(map(self._relocate, arguments)) if moved else arguments)

    def _relocate(self, argument: str) -> str:
        for path in self._program["files"]:
            argument = argument.replace(path, self._moved[path])
        return argument

    def is_as_tuned(self) -> bool:
        program = self._program
        if self._is_unchanged():
            return True
        try:
            if program["files"]:
                return all(sha256(self._moved[p]) == h for p, h in program["files"].items())
            version = program["version"]
            return not version or self._version(self.call).partition("\n")[0].strip() == version
        except OSError:
            return False

    def _is_unchanged(self) -> bool:
        program = self._program
        stamps = {path: stamp(self._moved.get(path, path)) for path in program["stamps"]}
        return bool(stamps) and stamps == program["stamps"] and self.call == program["calls"][0]

    def _calls(self) -> list[list[str]]:
        calls = []
        for name, *arguments in self._program["calls"]:
            # Another Python is unlikely to have the module that `python -m` needs.
            if found := _find(name, os.X_OK, anywhere=arguments[:1] != ["-m"]):
                calls.append([found, *arguments])
                if not self._program["for_asp"]:
                    break
        python = os.path.basename(self._program["calls"][0][0]).startswith("python")
        return calls or ([[sys.executable]] if python and len(self._program["calls"]) == 1 else [])

    def _version(self, call: list[str]) -> str:
        from ..process.guardian import Guardian
        from ..process.jobs import Job
        from ..process.scratch import Scratch

        output, guardian = Scratch(), Guardian(fork=True)
        try:
            command = call + self._program["version_arguments"]
            guardian.start(Job(command, output.path, output.path, wall=_VERSION_SECONDS))
            guardian.wait()
        finally:
            guardian.close()
        return output.tail(2**16).strip()

    def _missing(self, path: str) -> str:
        variable = self._program["variable"]
        if os.environ.get(variable):
            raise Refusal(f"{self.name}: cannot use {path}; {variable} is {os.environ[variable]}")
        raise Refusal(f"{self.name}: cannot find {path}; put it on PATH, or set {variable}")


def relocated(value: Any, moved: dict[str, str]) -> Any:
    """With new paths in all its strings that are `PATH` or `--option=PATH`."""
    if isinstance(value, dict):
        return dict(relocated(list(value.items()), moved))
    if isinstance(value, (list, tuple)):
        return type(value)(relocated(item, moved) for item in value)
    if not isinstance(value, str):
        return value
    option, equals, path = value.partition("=") if value.startswith("-") else ("", "", value)
    return option + equals + moved.get(path, path)


def clasp_release(version: str) -> tuple[int, ...]:
    """From what clasp or clingo prints for `--version`; nothing for another program."""
    words = version.partition("clasp version ")[2].split()[:1]
    return tuple(int(part) for word in words for part in word.split(".") if part.isdigit())


def stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def sha256(path: str) -> str:
    import hashlib

    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(2**20):
            digest.update(chunk)
    return digest.hexdigest()


def on_path(name: str, path: str | None = None) -> str:
    """The program that PATH would give without launchers and their stand-ins, or nothing."""
    folders = (os.environ.get("PATH", os.defpath) if path is None else path).split(":")
    return _first([os.path.join(folder, name) for folder in folders], os.X_OK)


def _find(name: str, access: int, anywhere: bool = True) -> str:
    """The path itself; failing that, the same name on PATH or beside the launcher."""
    candidates = [name] if "/" in name else []
    if anywhere or not candidates:
        folders = os.environ.get("PATH", os.defpath).split(":")
        folders.append(os.path.dirname(os.path.realpath(sys.argv[0])))
        candidates += [os.path.join(folder, os.path.basename(name)) for folder in folders]
    return _first(candidates, access)


def _first(candidates: list[str], access: int) -> str:
    for path in candidates:
        if os.path.isfile(path) and os.access(path, access) and not _is_launcher(path):
            return os.path.abspath(path)
    return ""


def _is_launcher(path: str) -> bool:
    """A launcher is often installed under its solver's name, and must not race itself."""
    try:
        with open(path, "rb") as file:
            return MARK.encode() in file.read(64)
    except OSError:
        return False
