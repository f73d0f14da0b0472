"""Turning what the launcher is given into one file that all its components can read."""

from __future__ import annotations

import os

from .inputs import clean, compression, open_instance, read_chunks, validate_cnf, validate_opb
from .scratch import Folder, Scratch
from .text import BadInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_FORMS = {"sat": ("cnf",), "pb": ("opb",), "asp": ("lp", "aspif", "smodels")}
_NAMES = {"cnf": "DIMACS CNF", "opb": "OPB", "lp": "a logic program"}


class Input:
    """A clean instance at `path`: the user's own file if that is clean, else a copy."""

    def __init__(self, name: str, kind: str, folder: Folder) -> None:
        self.folder = folder
        self.name, self.kind = "stdin" if name == "-" else name, kind
        self.path, self.form = name, "other"
        self.valid = kind not in ("sat", "pb")
        if name != "-" and kind == "other" and (os.path.isdir(name) or not os.path.exists(name)):
            self.path = os.path.abspath(name) if os.path.isdir(name) else name
            return  # only the solver knows what it names
        # A pipe can be read only once, and /dev/stdin means another file in every process.
        if name == "-" or name.startswith(("/dev/fd/", "/dev/std", "/proc/self/")):
            self._spool(0 if name == "-" else name)
        elif os.path.isfile(name):
            self.path = os.path.abspath(name)
        else:
            self._spool(name)
        self._clean()

    @property
    def suffix(self) -> str:
        unpacked = self.name.removesuffix(".gz").removesuffix(".bz2").removesuffix(".xz")
        return os.path.splitext(unpacked)[1] if self.form == "other" else f".{self.form}"

    def validate(self) -> None:
        if not self.valid:
            (validate_cnf if self.kind == "sat" else validate_opb)(self.path)
            self.valid = True

    def hold(self) -> None:
        """Keep it readable after its folder is gone."""
        if os.path.isfile(self.path):
            self.path = Scratch(os.open(self.path, os.O_RDONLY)).path

    def _spool(self, source: str | int) -> None:
        try:
            with open(source, "rb", closefd=source != 0) as file:
                self.path = self.folder.file("stdin").fill(read_chunks(file)).path
        except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
            raise BadInput(f"cannot read: {error.strerror}") from error

    def _clean(self) -> None:
        forms = _FORMS.get(self.kind, ())
        fallback = forms[0] if forms else "other"
        with open_instance(self.path) as source:
            self.form, chunks = clean(source, fallback)
            if forms and self.form not in forms:
                found = _NAMES.get(self.form, self.form)
                raise BadInput(
                    f"this launcher reads {_NAMES[fallback]}, but this looks like {found}"
                )
            if not compression(self.path) and _holds(self.path, chunks):
                return
        copy = self.folder.file(f"instance{self.suffix}")
        with open_instance(self.path) as source:
            self.path = copy.fill(clean(source, fallback)[1]).path


def _holds(path: str, chunks: Iterable[bytes]) -> bool:
    with open(path, "rb") as file:
        return all(file.read(len(chunk)) == chunk for chunk in chunks) and not file.read(1)
