"""SMT: scripts in SMT-LIB 2 that ask one question."""

from __future__ import annotations

from ...forms import Form
from .. import Kind, Renderer
from .script import MODEL, Script

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from .. import Adapted, Formula, InstanceFiles, Verdict


class Smt2(Form):
    name, suffixes, sniffed = "smt2", (".smt2",), True

    def validate(self, path: str) -> None:
        Script(path)


class Smt(Kind):
    title, forms, notation = "SMT-LIB", (Smt2(),), "smt"
    translated_suffix = ".smt2"
    extractor = "acpp.problems.smt:extractor"

    def parse(self, path: str) -> Formula:
        from .check import Assertions

        return Assertions(Script(path).commands())

    def known_answer(self, path: str) -> Verdict:
        return Script(path).status

    def adapt(self, path: str) -> Adapted:
        script = Script(path)
        return None if script.asks_for_model else script.adapted(), ()

    def renderer(self, instance: InstanceFiles) -> Renderer:
        return _Renderer(instance) if instance.adapted else Renderer(instance)


KIND = Smt()


class _Renderer(Renderer):
    def verbatim(self, output: Iterable[bytes]) -> Iterable[bytes]:
        """The responses to the user's own commands."""
        return [MODEL.sub(b"", b"".join(output), count=1)]
