"""A solver's parameter space."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from random import Random

from acpp.core.component import Configuration, Value, digest, freeze
from acpp.core.errors import InputError
from acpp.core.expression import Among, Call, Expression, Name, evaluate, may_be, names
from acpp.core.parameter import Parameter
from acpp.core.wording import quoted, suggestion

__all__ = ["Parameter", "Space"]

log = logging.getLogger(__name__)

_ROUNDS = 200
"""How often the parameters of forbidden clauses are drawn again before giving up."""


@dataclass(frozen=True)
class Space:
    parameters: tuple[Parameter, ...] = ()
    """Parents first, and otherwise as given. A cycle raises `graphlib.CycleError`."""
    forbidden: tuple[Expression, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", _parents_first(self.parameters))

    def __len__(self) -> int:
        return len(self.parameters)

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    def __getitem__(self, name: str) -> Parameter:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def _dependent(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.bounds]

    @cached_property
    def fingerprint(self) -> str:
        """The same for the same space, in whatever order it was written."""
        return digest(sorted(map(_stored, self.parameters)), sorted(map(_stored, self.forbidden)))

    def default(self) -> Configuration:
        return self.complete({})

    def complete(self, values: Mapping[str, Value]) -> Configuration:
        """The active parameters, with defaults for those that are missing.

        A fixed parameter gets its one value, and a number is moved inside its dependent bounds.
        The result may be forbidden: ask `allows`.
        """
        return freeze(self._active(values))

    def salvage(self, values: Mapping[str, Value]) -> Configuration:
        """`complete`, from those of another space's values that this one has too."""
        return self.complete({n: v for n, v in values.items() if n in self and self[n].holds(v)})

    def changes(self, configuration: Configuration) -> dict[str, Value]:
        """The fewest values that `complete` needs to make this configuration."""
        return {n: value for n, value in configuration if n not in self or value != self[n].default}

    def allows(self, configuration: Configuration) -> bool:
        """Are these exactly the active parameters, within their domains and not forbidden?"""
        values = dict(configuration)
        known = self._by_name
        return (
            all(name in known and known[name].holds(value) for name, value in configuration)
            and self._active(values) == values
            and not self._culprits(values)
        )

    def parse(self, values: Mapping[str, object]) -> Configuration:
        """A configuration from a user's values. Those of inactive parameters are dropped."""
        active = self._active(given := self._parse_values(values))
        for name, value in given.items():
            if active.get(name, value) != value:
                raise InputError(f"{value} is outside the range that others leave to {name}")
        if culprits := self._culprits(active):
            settings = ", ".join(f"{name}={active[name]}" for name in culprits if name in active)
            raise InputError(f"the parameter space forbids {settings}")
        return freeze(active)

    def sample(self, rng: Random) -> Configuration:
        """An allowed configuration at random; the default if nearly all are forbidden."""
        found = self._repair({}, rng)
        return self.default() if found is None else freeze(found)

    def fix(self, values: Mapping[str, object]) -> "Space":
        """The space in which these parameters have one value each, whenever they are active."""
        given = self._parse_values(values)
        parameters = (p.fixed(given[p.name]) if p.name in given else p for p in self.parameters)
        space = Space(tuple(parameters), self.forbidden)
        allowed = space.with_allowed_default()
        if allowed is None:
            settings = ", ".join(f"{name}={value}" for name, value in given.items())
            raise InputError(f"the parameter space allows no configuration with {settings}")
        if moved := [p for p in allowed.parameters if p.default != space[p.name].default]:
            settings = ", ".join(f"{p.name}={p.default}" for p in moved)
            log.warning("the fixed values forbid the default, so it now has %s", settings)
        return allowed

    def without(self, names: Iterable[str]) -> "Space":
        """The space without these parameters, and without those that are active only with them."""
        unwanted = set(names)
        kept: dict[str, Parameter] = {}
        for p in self.parameters:
            if p.name not in unwanted and (p.condition is None or may_be(True, p.condition, kept)):
                kept[p.name] = p
        forbidden = (clause for clause in self.forbidden if may_be(True, clause, kept))
        return Space(tuple(kept.values()), tuple(forbidden))

    def with_allowed_default(self) -> "Space | None":
        """Itself, with other defaults where they are forbidden; None if none can be found."""
        found = self._repair({p.name: p.default for p in self.parameters}, Random(0))
        if found is None:
            return None
        parameters = (replace(p, default=found.get(p.name, p.default)) for p in self.parameters)
        return Space(tuple(parameters), self.forbidden)

    def _parse_values(self, values: Mapping[str, object]) -> dict[str, Value]:
        for name in values:
            if name not in self:
                hint = suggestion(str(name), self._by_name)
                raise InputError(f"there is no parameter {quoted(name)}{hint}")
        return {name: self[name].parse(value) for name, value in values.items()}

    def _active(self, values: Mapping[str, Value], rng: Random | None = None) -> dict[str, Value]:
        """The active values. Missing ones are drawn if there is `rng`, and else the defaults."""
        active: dict[str, Value] = {}
        for parameter in self.parameters:
            if parameter.condition is not None and not evaluate(parameter.condition, active):
                continue
            value = None if parameter.constant else values.get(parameter.name)
            narrowed = parameter.bounds and parameter.within(active)
            if value is None:
                value = (narrowed or parameter).sample(rng) if rng else parameter.default
            if narrowed and not isinstance(value, str):
                value = narrowed.clamp(value)
            active[parameter.name] = value
        return active

    def _culprits(self, active: Mapping[str, Value]) -> list[str]:
        """The parameters of the forbidden clauses that hold, and those left without a value."""
        found = [n for clause in self.forbidden if evaluate(clause, active) for n in names(clause)]
        found += [p.name for p in self._dependent if p.name in active and not p.within(active)]
        return list(dict.fromkeys(found))

    def _repair(self, values: dict[str, Value], rng: Random) -> dict[str, Value] | None:
        """Draw only the culprits again: among many clauses, a whole new draw would never pass."""
        for attempt in range(_ROUNDS):
            active = self._active(values, rng)
            culprits = set(self._culprits(active))
            if not culprits:
                return active
            if attempt % 10 == 9:  # the way out may be to make one of them inactive
                for parameter in reversed(self.parameters):
                    if parameter.name in culprits:
                        culprits.update(parameter.parents)
            values = {n: value for n, value in (values | active).items() if n not in culprits}
        return None


def _parents_first(parameters: Iterable[Parameter]) -> tuple[Parameter, ...]:
    by_name = {parameter.name: parameter for parameter in parameters}
    parents = {name: [n for n in p.parents if n in by_name] for name, p in by_name.items()}
    rank = {name: (index, 0) for index, name in enumerate(by_name)}
    for name in TopologicalSorter(parents).static_order():
        after = [(rank[parent][0], rank[parent][1] + 1) for parent in parents[name]]
        rank[name] = max([rank[name], *after])
    return tuple(by_name[name] for name in sorted(by_name, key=rank.__getitem__))


_STORED_AS = {
    Parameter: "Parameter name kind default choices low high log switch condition bounds",
    Name: "Name name",
    Among: "Among name values",
    Call: "Call function arguments",
}


def _stored(value: object) -> str:
    """The text behind a fingerprint. Output folders hold those, so it must never change."""
    if isinstance(value, tuple):
        return f"({', '.join(map(_stored, value))}{',' * (len(value) == 1)})"
    if type(value) not in _STORED_AS:
        return repr(value)
    title, *names = _STORED_AS[type(value)].split()
    return f"{title}({', '.join(f'{name}={_stored(getattr(value, name))}' for name in names)})"
