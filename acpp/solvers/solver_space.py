"""The keys of a solver file that are about parameters: space, spellings and presets."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from acpp.core.component import Configuration, Value
from acpp.core.errors import InputError
from acpp.core.instance import KindName
from acpp.core.options import Options, Spelling
from acpp.core.space import Space
from acpp.core.wording import quoted, suggestion
from acpp.files.text import Source
from acpp.files.validation import Keys, Text, Texts, TomlFile, only, such_that, texts
from acpp.parameters.spaces import read_space
from acpp.runtime.kinds import KINDS
from acpp.solvers.configurations import parse_values

_OTHER_VALUES = "*"


def _is_general(arguments: tuple[str, ...]) -> bool:
    return "{value}" in " ".join(arguments) and not Spelling("", None, arguments).references


def _by_value(spelt: object) -> object:
    return spelt if isinstance(spelt, dict) else {_OTHER_VALUES: list(texts(spelt))}


def _by_kind(table: object) -> object:
    only(table if isinstance(table, dict) else (), list(KINDS))
    return table


_General = Annotated[
    Texts, such_that(_is_general, "option must hold {value}, and may also hold {name}")
]
Values = Annotated[
    Any, such_that(lambda values: isinstance(values, str | dict), "KEY must be a table or a string")
]
"""A configuration: a table of values, or one string of options."""


class SpellingKeys(Keys):
    option: _General | None = None
    options: dict[str, Annotated[dict[str, Texts], BeforeValidator(_by_value)]] = {}

    def spelt(
        self, space: Space, source: Source, *table: str, general: tuple[str, ...] | None = None
    ) -> Options:
        """`table` leads to these keys in the source."""
        spellings = []
        for name, by_value in self.options.items():
            with source.at(*table, "options", name):
                _check_names([name], space)
                for word, arguments in by_value.items():
                    with source.at(*table, "options", name, word):
                        value = None if word == _OTHER_VALUES else str(space[name].parse(word))
                    spellings.append(Spelling(name, value, arguments))
                    _check_names(sorted(spellings[-1].references), space)
        return Options(self.option or general, tuple(spellings))


class _KindKeys(Keys):
    parameters: Texts = ()
    defaults: Values = None
    preset: Text | None = None
    fix: Values = None


class _OptimisationKeys(Keys):
    parameters: Texts = ()
    presets: dict[str, Values] = {}
    arguments: Texts = ()
    bound: Texts = ()


class TuningFile(SpellingKeys, TomlFile):
    space: Text | None = None
    presets: dict[str, Values] = {}
    kind: Annotated[dict[str, _KindKeys], BeforeValidator(_by_kind)] = {}
    optimisation: _OptimisationKeys = _OptimisationKeys.model_construct()

    def whole_space(self) -> Space:
        try:
            return Space() if self.space is None else read_space(self.source.resolve(self.space))
        except InputError as error:
            if error.cause.startswith("cannot read"):
                raise self.source.error("space", str(error)) from None
            raise

    def values(
        self, given: Values, whole: Space, options: Options, *place: str
    ) -> dict[str, Value]:
        with self.source.at(*place):
            table = parse_values(given, whole, options) if isinstance(given, str) else given
            whole.parse(table or {})
            return {name: whole[name].parse(value) for name, value in (table or {}).items()}

    def tuning(
        self, whole: Space, options: Options, kind: KindName | None, optimising: bool = False
    ) -> tuple[Space, tuple[tuple[str, Configuration], ...]]:
        """The space and the presets for one kind. The tables of all kinds are checked."""

        def values(given: Values, *place: str) -> dict[str, Value]:
            return self.values(given, whole, options, *place)

        presets = {name: values(given, "presets", name) for name, given in self.presets.items()}
        by_kind = {}
        for each, keys in self.kind.items():
            with self.source.at("kind", each, "parameters"):
                _check_names(keys.parameters, whole)
            if keys.preset is not None and keys.preset not in presets:
                cause = (
                    f"there is no preset {quoted(keys.preset)}{suggestion(keys.preset, presets)}"
                )
                raise self.source.error(("kind", each, "preset"), cause)
            by_kind[each] = (
                values(keys.defaults, "kind", each, "defaults"),
                {} if keys.preset is None else presets[keys.preset],
                values(keys.fix, "kind", each, "fix"),
            )
        base, chosen, pinned = by_kind.get(kind or "", ({}, {}, {}))
        with self.source.at("optimisation", "parameters"):
            _check_names(self.optimisation.parameters, whole)
        more = {
            name: chosen | values(given, "optimisation", "presets", name)
            for name, given in self.optimisation.presets.items()
        }
        own = self.kind[kind].parameters if kind in self.kind else ()
        foreign = self._owned().difference(own) if kind else set()
        if optimising:
            cut, presets = whole.without(foreign - {*self.optimisation.parameters}), presets | more
        else:
            cut = whole.without(foreign | self.only_for_optimising())
        cut = _with_defaults(cut, base)
        space = _with_defaults(cut, chosen)
        space = space.fix(pinned) if pinned else space
        if not space.allows(space.default()):
            cause = "the parameter space forbids this kind's default"
            raise self.source.error(("kind", str(kind)), cause)
        return space, tuple((name, cut.complete(given | pinned)) for name, given in presets.items())

    def only_for_optimising(self) -> set[str]:
        """The parameters that no kind of decision problem has."""
        return set(self.optimisation.parameters) - self._owned()

    def _owned(self) -> set[str]:
        """The parameters that exist only for the kinds that list them."""
        return {name for keys in self.kind.values() for name in keys.parameters}


def _with_defaults(space: Space, values: Mapping[str, Value]) -> Space:
    if not values:
        return space
    parameters = (replace(p, default=values.get(p.name, p.default)) for p in space.parameters)
    return Space(tuple(parameters), space.forbidden)


def _check_names(names: Iterable[str], space: Space) -> None:
    for name in names:
        if name not in space:
            hint = suggestion(name, [parameter.name for parameter in space.parameters])
            raise InputError(f"the space has no parameter {quoted(name)}{hint}")
