"""Mixed-integer programs, in MPS or CPLEX LP."""

from __future__ import annotations

import os

from ...forms import CPLEX, Form
from .. import Kind, Renderer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .. import Adapted, InstanceFiles
    from .model import Model

_last: dict[tuple[object, ...], Model] = {}
"""A launcher asks several things of one file in a row."""


def read(path: str) -> Model:
    """By content, as the file may have no name."""
    status = os.stat(path)
    key = path, status.st_ino, status.st_size, status.st_ctime_ns
    if (model := _last.get(key)) is None:
        _last.clear()
        if _is_lp(path):
            from .lp import read_lp as reader
        else:
            from .mps import read_mps as reader
        model = _last[key] = reader(path)
    return model


def _is_lp(path: str) -> bool:
    with open(path, "rb") as file:
        first = next(filter(None, map(bytes.strip, file)), b"")
    return first.lower().startswith((b"\\", b"min", b"max"))


class Mps(Form):
    name, suffixes, sniffed = "mps", (".mps",), True

    def validate(self, path: str) -> None:
        read(path)


class CplexLp(Mps):
    name, suffixes = CPLEX, (".lp",)


class Mip(Kind):
    title, forms, notation = "MIP", (Mps(), CplexLp()), "mip"
    on_request = may_optimise = always_optimises = inexact = True
    tolerance = 2e-4  # HiGHS stops at a gap of 1e-4, and solutions are only nearly feasible
    overstates = True  # SCIP bounds a quadratic objective by a variable, which may have slack
    adapted_suffix = ".mps"
    swelling = 4
    extractor = "acpp.problems.mip:extractor"

    def parse(self, path: str) -> Model:
        return read(path)

    def sense(self, path: str) -> bytes:
        """Without an objective, every solution is optimal."""
        from .canonical import HEAD

        with open(path, "rb") as file:
            text = file.read() if file.read(len(HEAD)) == HEAD.encode() else b"OBJSENSE"
        return b"max" if b"OBJSENSE" in text.upper() and read(path).maximise else b"min"

    def negates(self, path: str) -> bool:
        return self.sense(path) == b"max"

    def flaw(self, model: list[bytes], cut_off: bool) -> str:
        return ""  # without values, all are 0

    def adapt(self, path: str) -> Adapted:
        from .canonical import canonical

        model = read(path)
        hard = model.quadratic and (model.integer or model.semi or not model.is_convex())
        traits = [("nonconvex", "any", 0)] * bool(hard) + [("ray", "options", 0)] * model.has_ray()
        return map(str.encode, canonical(model)), tuple(traits)

    def renderer(self, instance: InstanceFiles) -> Renderer:
        return _Renderer(instance)


KIND = Mip()


class _Renderer(Renderer):
    def __init__(self, instance: InstanceFiles) -> None:
        super().__init__(instance)
        self._model = read(instance.path)

    def last(self, model: list[bytes]) -> list[bytes]:
        """Every variable, by the user's name."""
        from .model import Model

        numbered = Model()
        numbered.columns = {
            b"x%d" % (column + 1): column for column in self._model.columns.values()
        }
        try:
            values = (numbered if self.instance.adapted else self._model).values(model)
        except ValueError:  # under --no-check
            return model
        texts = (str(value + 0.0).removesuffix(".0").encode() for value in values)
        return [name + b"=" + text for name, text in zip(self._model.columns, texts)]
