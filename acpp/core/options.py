"""How a configuration is spelt on a solver's command line."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from acpp.core.component import Configuration, Value
from acpp.core.space import Space

REFERENCE = re.compile(r"\{([^{}]+)\}")
"""`{name}` and `{value}` of the parameter at hand, or the name of any parameter for its value."""

Arguments = tuple[str, ...]


@dataclass(frozen=True)
class Spelling:
    """The arguments for one parameter."""

    parameter: str
    value: str | None
    """For this value only, or for all that have no spelling of their own."""
    arguments: Arguments

    @property
    def references(self) -> set[str]:
        found = {name for argument in self.arguments for name in REFERENCE.findall(argument)}
        return found - {"name", "value", self.parameter}


@dataclass(frozen=True)
class Options:
    general: Arguments | None = None
    """For parameters with no spelling. Without it: their irace switch, or `--name=value`."""
    spellings: tuple[Spelling, ...] = ()
    implied: Configuration = ()
    """What the program does unasked. Parameters that would be spelt like these are left out."""

    def arguments(self, space: Space, values: Mapping[str, Value]) -> list[str]:
        """In the order of the space; values that it no longer has come last."""
        names = [parameter.name for parameter in space.parameters if parameter.name in values]
        names += [name for name in values if name not in space]
        implied, arguments = dict(self.implied), []
        for name in names:
            spelt = list(self._spell(name, space, values))
            if name not in implied or spelt != list(self._spell(name, space, implied)):
                arguments += spelt
        return arguments

    def identity(self, space: Space) -> object:
        """All that decides the spelling, as JSON."""
        switches = sorted((p.name, p.switch) for p in space.parameters if p.switch is not None)
        spellings = sorted((s.parameter, s.value or "", s.arguments) for s in self.spellings)
        return self.general or switches, spellings, *self.implied

    @cached_property
    def _own(self) -> dict[tuple[str, str | None], Arguments]:
        # A parameter that is part of another's option is not passed again.
        parts: dict[tuple[str, str | None], Arguments] = {
            (name, None): () for spelling in self.spellings for name in spelling.references
        }
        return parts | {(s.parameter, s.value): s.arguments for s in self.spellings}

    def _spell(self, name: str, space: Space, values: Mapping[str, Value]) -> Iterator[str]:
        value = str(values[name])
        arguments = self._own.get((name, value), self._own.get((name, None), self.general))
        if arguments is None:
            if name in space and (switch := space[name].switch) is not None:
                yield from (switch + value).split()
                return
            arguments = ("--{name}={value}",)
        own = {"name": name, "value": value}
        for argument in arguments:
            # Comma-separated fields that name an inactive parameter are left out.
            fields = [
                REFERENCE.sub(lambda m: own[m[1]] if m[1] in own else str(values[m[1]]), part)
                for part, others in _fields(argument)
                if others <= values.keys()
            ]
            if fields:
                yield ",".join(fields)


@cache
def _fields(argument: str) -> list[tuple[str, set[str]]]:
    """Each with the other parameters that it names."""
    return [(part, Spelling("", None, (part,)).references) for part in argument.split(",")]
