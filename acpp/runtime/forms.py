"""Telling an instance's form: by its header, else by a known suffix, else by how it looks.

The competitions' forms share suffixes and looks, so `recognise` weighs them against each other,
and a launcher can name the form that it was given by mistake without carrying its kind.
"""

from __future__ import annotations

from .text import CHUNK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

UNKNOWN = "other"
"""The form of a file that acpp does not read."""
RAW = "raw"
"""What to assume of a file that is only to be unpacked."""
BY_SUFFIX = {
    ".cnf": "cnf",
    ".dimacs": "cnf",
    ".wcnf": "wcnf",
    ".opb": "opb",
    ".lp": "lp",
    ".asp": "lp",
}
CPLEX = "cplex.lp"
"""Solvers go by the suffix, which it shares with logic programs."""
FOREIGN_SUFFIXES = {".wbo": "wbo", ".mps": "mps", ".smt2": "smt2"}
ON_REQUEST = {"mps": "MPS", CPLEX: "CPLEX LP", "smt2": "SMT-LIB"}
"""Forms of kinds that a launcher may not carry, or that its solvers may not have asked for."""
FOREIGN = {"wbo": "WBO", **ON_REQUEST}
"""The forms whose files stay unread unless a kind in use has them, and their names."""
TITLES = {"cnf": "DIMACS CNF", "opb": "OPB", "wcnf": "WCNF", "lp": "a logic program", **ON_REQUEST}

_LOOKS_THAT_FIT = {
    "cnf": (),
    "wcnf": (),
    "opb": ("wbo",),
    "lp": ("lp", "smodels", CPLEX),
}
_SENSES = (b"minimize", b"maximize", b"minimise", b"maximise", b"minimum", b"maximum")
_SMT_COMMANDS = (b"(set-", b"(declare-", b"(define-", b"(assert")


class Form:
    """One file format of a kind's instances."""

    name: str
    """Also the suffix of clean copies."""
    suffixes: tuple[str, ...] = ()
    """Files that have one are taken for instances."""
    sniffed = False
    """Does `recognise` tell it? If not, `recognises` does, and solvers may need its suffix."""
    declared = False
    """Is it read only if the kind is known beforehand, as nothing in the content tells it?"""
    source = False
    """Must it be ground or flattened before a solver gets it?"""
    rewritten = False
    """Has its clean copy another syntax than the user's file may have?"""
    resembles = ""
    """A form that it can be mistaken for."""

    def recognises(self, head: bytes, suffix: str) -> bool:
        return suffix in self.suffixes

    def tidy(self, text: Iterator[bytes]) -> Iterator[bytes]:
        """From UTF-8 with LF to what solvers take. May raise `BadInput`."""
        return text

    def validate(self, path: str) -> None:
        """Raise `BadInput` unless the clean file is whole and well-formed."""


def recognise(text: bytes, suffix: str, whole: bool) -> str:
    """The form of a file that starts with the text, or `UNKNOWN`.

    Unless that is as `whole` as it gets, nothing means that it may be comments so far.
    """
    if suffix in FOREIGN_SUFFIXES:
        return FOREIGN_SUFFIXES[suffix]
    lines = text.split(b"\n")
    words = (line.split(None, 8) for line in lines)
    telling = (line for line in words if line and not line[0].startswith(b"c"))
    first, named = next(telling, None), BY_SUFFIX.get(suffix)
    if first is None:
        if not whole:
            return ""
        first = [b"c"]
    if first[:2] == [b"p", b"cnf"] and named != "wcnf":  # in a WCNF, its clauses would be soft
        return UNKNOWN if next(telling, [b""])[0] in (b"a", b"e") else "cnf"
    if first[:2] in ([b"p", b"wcnf"], [b"asp", b"1"]):
        return "wcnf" if first[0] == b"p" else "aspif"
    if foreign := _foreign(lines):
        looks = foreign
    elif first[:2] == [b"*", b"#variable="]:
        return "opb"
    elif _is_hard(first) or (first[0].isdigit() and b"\nh" in text and any(map(_is_hard, telling))):
        looks = "wcnf"
    elif first[0].startswith(b"*") and named != "lp":
        looks = "opb"
    elif all(word.removeprefix(b"-").isdigit() for word in first[:8]):
        looks = "smodels" if _is_smodels(text, first) else UNKNOWN
    else:
        looks = "lp" if _is_program(text[:CHUNK]) else UNKNOWN
    if named is None or looks in _LOOKS_THAT_FIT[named]:
        return looks
    # Other formats share the remaining suffixes, and a user's own solver may read those.
    return named if named in ("wcnf", "opb") else UNKNOWN


def _foreign(lines: list[bytes]) -> str:
    def start(comment: bytes) -> list[bytes]:
        """The first two words outside of comments."""
        found: list[bytes] = []
        for line in lines:
            found += line.partition(comment)[0].split(None, 2)
            if len(found) > 1:
                break
        return [*found, b"", b""]

    if (word := start(b"*")[0]).startswith(b"soft:"):
        return "wbo"
    if word in (b"NAME", b"ROWS", b"OBJSENSE") and any(x.strip() == b"ROWS" for x in lines):
        return "mps"
    if start(b";")[0].startswith(_SMT_COMMANDS):
        return "smt2"
    sense, term = start(b"\\")[:2]
    # In ASP these are atoms or constants, which no name follows.
    if sense.lower() in _SENSES and (term[:1].isalnum() or term[:1] in b"+-_["):
        return CPLEX
    if sense.lower() not in (b"min", b"max"):
        return ""
    sections = (line.strip().lower() in (b"st", b"s.t.", b"subject to", b"end") for line in lines)
    return CPLEX if term[:1].isalnum() or any(sections) else ""


def _is_hard(words: list[bytes]) -> bool:
    return words[0] == b"h" and b"".join(words[1:8]).replace(b"-", b"").isdigit()


def _is_smodels(text: bytes, first: list[bytes]) -> bool:
    numbers = text.split(None, 1)[0].isdigit() and b"-" not in text.partition(b"\n0\n")[0]
    rule = len(first) > 3 or first[0] in (b"0", b"90", b"91", b"92")
    return numbers and rule and (b"\nB+" in text or len(text) > CHUNK // 4)


def _is_program(text: bytes) -> bool:
    """Does it look like ASP? Its statements start in lower case or a sign, and end in a dot."""
    if b"\0" in text:
        return False
    parts = text.split(b"%*")
    text = b"".join([parts[0], *(part.partition(b"*%")[2] for part in parts[1:])])
    lines = [line.partition(b"%")[0].strip() for line in text.split(b"\n")]
    lines = [line for line in lines if line]
    if not lines or not (lines[0][:1].islower() or lines[0][:1] in b"#:{_-&0123456789"):
        return False
    if lines[0].startswith((b"c ", b"p ", b"# ")) and not any(b":-" in line for line in lines):
        return False  # the comments or header of another format
    return any(line.endswith(b".") or b"). " in line for line in lines)
