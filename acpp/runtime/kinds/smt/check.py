"""Checking a model. What acpp cannot evaluate, the solver's default does, given the model."""

from __future__ import annotations

from ..assignments import WrongModel
from .evaluation import Evaluator
from .script import GET_MODEL, PRODUCE_MODELS, parse, tokens
from .theories import FUNCTIONS, Unsupported

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .. import Cost, Plain
    from .evaluation import Definition
    from .script import Term

_DECLARATIONS = ("declare-const", "declare-fun")
_OPEN = (Unsupported, ArithmeticError, RecursionError, TypeError, AttributeError, LookupError)
"""Other theories, quantifiers, division by zero, very deep terms, and solvers' own extensions."""
_UNREADABLE = {"as-array", "real_algebraic_number"}
"""Values that solvers print but do not read. The solver has to find those again."""
_SILENT = ("set-info", "set-option", "echo", "get-info", "get-option", "get-assertions")


class Assertions:
    """Parsed once, for many models."""

    def __init__(self, commands: list[Term]) -> None:
        self._commands = commands = [c for c in commands if isinstance(c, list) and c]
        self.size = len(commands)
        named = [c for c in commands if len(c) > 2 and isinstance(c[1], str)]
        self._declared = {c[1]: c[-1] for c in named if c[0] in _DECLARATIONS}
        self._overloaded = len(self._declared) < sum(c[0] in _DECLARATIONS for c in named)
        self._macros = _definitions(named)
        self._sorts = {c[1]: None for c in named if c[0] == "declare-sort"}
        self._sorts |= {c[1]: c[-1] for c in named if c[0] == "define-sort" and not c[2]}
        self._defined = {c[1] for c in named if c[0] not in _DECLARATIONS and "sort" not in c[0]}

    def cost(self, model: list[bytes], plain: Plain) -> Cost:
        entries = parse(b"\n".join(model))
        if len(entries) == 1 and entries[0][:1] != ["define-fun"]:
            entries = entries[0]
        entries = [e for e in entries if isinstance(e, list) and e[1:] and isinstance(e[1], str)]
        # A model may have functions of its own, but cannot change the script's or a theory's.
        given = {
            name: definition
            for name, definition in _definitions(entries).items()
            if name in self._declared or ("!" in name and name not in self._defined)
        }
        elements = {e[1]: e[-1] for e in entries if e[0] == "declare-fun" and "!" in e[1]}
        elements = {e: sort for e, sort in elements.items() if e not in self._declared}
        if self._overloaded:
            given = {}
        if not self._evaluate(given, list(elements.keys() - self._defined)):
            lines = (" ".join(tokens(command)) for command in self._with(given, elements))
            text = "\n".join([*lines, "(check-sat)"]).encode("latin-1")
            if not plain(PRODUCE_MODELS + text + GET_MODEL + b"\n"):
                raise WrongModel("its model violates an assertion")
        return ()

    def _evaluate(self, given: dict[str, Definition], elements: list[str]) -> bool:
        """Could all assertions be evaluated?"""
        if self._defined & FUNCTIONS.keys() - self._macros.keys():
            return False
        evaluator = Evaluator(given | self._macros, self._declared, self._sorts, elements)
        whole = True
        for number, command in enumerate((c for c in self._commands if c[0] == "assert"), 1):
            try:
                holds = evaluator.value(command[1], {})
            except (*_OPEN, ValueError):
                holds = None
            if holds is False:
                raise WrongModel(f"its model violates assertion {number}")
            whole &= holds is True
        return whole

    def _with(self, given: dict[str, Definition], elements: dict[str, Term]) -> Iterator[Term]:
        """The script with the model's definitions in the place of its declarations."""
        done: set[str] = set()
        universes: dict[str, list[str]] = {}

        def element(name: str, sort: Term) -> Iterator[Term]:
            others = universes.setdefault(str(sort), [])
            if name not in others:
                yield ["declare-const", name, sort]
                yield from (["assert", ["distinct", name, other]] for other in others)
                others.append(name)

        def define(name: str) -> Iterator[Term]:
            done.add(name)
            parameters, sort, body = given[name]
            words = list(tokens(body))
            for at, word in enumerate(words):
                if word in given and word not in done and word not in self._declared:
                    yield from define(word)
                elif word in elements:
                    yield from element(word, elements[word])
                elif word.startswith("@") and words[at - 1] == "as":  # reserved for solvers
                    words[at] = f"|acpp {word}|"
                    yield from element(words[at], words[at + 1])
            yield ["define-fun", name, parameters, self._declared.get(name, sort), " ".join(words)]

        for command in self._commands:
            name = command[1] if command[0] in _DECLARATIONS else ""
            if name in given and _UNREADABLE.isdisjoint(tokens(given[name][2])):
                yield from define(name)
            elif command[0] not in _SILENT:
                yield command


def _definitions(commands: list[Term]) -> dict[str, Definition]:
    return {c[1]: (c[2], c[3], c[4]) for c in commands if c[0] == "define-fun" and len(c) == 5}
