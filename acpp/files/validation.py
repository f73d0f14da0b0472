"""Checking what files hold with pydantic, and saying what is wrong as `file:line: cause`."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainValidator,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from acpp.core.errors import InputError
from acpp.core.units import parse_duration
from acpp.core.wording import quoted, suggestion
from acpp.files.text import FORMAT, TEXT_LIMIT, Source, check_format, read_json, read_toml

T = TypeVar("T")

_WANTED = {
    "string_type": "a string in quotes",
    "int_type": "a whole number",
    "float_type": "a number",
    "bool_type": "true or false",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}


class Refusal(ValueError):
    """What validators raise. In `cause`, KEY stands for the key's full name."""

    def __init__(self, cause: str, *inside: str) -> None:
        """`inside` leads from the value at hand to the key that is at fault."""
        super().__init__(cause)
        self.inside = inside


def validated(kind: type[T], source: Source) -> T:
    """All that the file holds. Validators get the source as their context."""
    try:
        return cast(
            T, _adapter(cast(Hashable, kind)).validate_python(source.values, context=source)
        )
    except ValidationError as failure:
        error = failure.errors()[0]
    if not isinstance(refusal := error.get("ctx", {}).get("error"), Refusal):
        wrong = f"KEY must be {_WANTED.get(error['type'])}, not {quoted(error['input'])}"
        other = wrong if error["type"] in _WANTED else f"KEY: {error['msg'].lower()}"
        refusal = Refusal("the key KEY is missing" if error["type"] == "missing" else other)
    place = (*error["loc"], *refusal.inside)
    name = quoted(".".join(part for part in place if isinstance(part, str)))
    before, quote, rest = str(refusal).partition("'")  # the user's own words stay as they are
    raise source.error(place, before.replace("KEY", name) + quote + rest)


class Keys(BaseModel):
    """The keys of one TOML table, spelt with hyphens there. Others are refused."""

    model_config = ConfigDict(
        strict=True,
        frozen=True,
        defer_build=True,
        alias_generator=lambda name: name.replace("_", "-"),
    )

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(name.replace("_", "-") for name in cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _only_known(cls, table: Any) -> Any:
        if isinstance(table, dict) and not cls.model_config.get("extra"):
            only(table, cls.names())
        return table

    def given(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.model_fields_set}


class TomlFile(Keys):
    """The top table of a file."""

    format: int = FORMAT
    _source: Source = PrivateAttr()

    @classmethod
    def read(cls, path: Path) -> Self:
        return validated(cls, read_toml(path))

    def model_post_init(self, source: Source, /) -> None:
        self._source = source

    @property
    def source(self) -> Source:
        """To name the line of what only later turns out wrong."""
        return self._source


def only(keys: Iterable[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise Refusal(f"unknown key KEY{suggestion(key, known)}", key)


def such_that(holds: Callable[[Any], object], cause: str) -> AfterValidator:
    def check(value: T) -> T:
        if not holds(value):
            raise Refusal(cause)
        return value

    return AfterValidator(check)


def among(choices: Iterable[str], noun: str) -> AfterValidator:
    """For one word, or several."""

    def check(value: str | tuple[str, ...]) -> object:
        known = list(choices)  # only now, as plugins may have come since the import
        for word in (value,) if isinstance(value, str) else value:
            if word not in known:
                raise Refusal(f"there is no {noun} {quoted(word)}{suggestion(word, known)}")
        return value

    return AfterValidator(check)


def parsed(parse: Callable[[str], object]) -> PlainValidator:
    """For what may be written as a number or, with a unit, as a string."""

    def read(value: object) -> object:
        if type(value) not in (str, int, float):
            raise Refusal(f"KEY must be a number, not {quoted(value)}")
        try:
            return parse(str(value))
        except InputError as error:
            raise Refusal(f"KEY: {error.cause}") from None

    return PlainValidator(read)


def texts(value: object) -> tuple[str, ...]:
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) and "\0" not in item for item in items):
        raise Refusal("KEY must be a string or a list of strings")
    return tuple(map(str, items))


Text = Annotated[str, such_that(lambda text: "\0" not in text, "KEY holds a NUL character")]
"""Without NUL, which no command or path can hold."""
Texts = Annotated[tuple[str, ...], PlainValidator(texts)]
"""A list of strings, or one."""
Duration = Annotated[float, parsed(parse_duration)]


@contextmanager
def record(path: Path, known: int, damaged: str, limit: int = TEXT_LIMIT) -> Iterator[Any]:
    """A JSON file that acpp wrote in the format `known`. If decoding it fails, it is `damaged`."""
    values = read_json(path, limit)
    try:
        check_format(values["format"], known, path)
        if values["format"] != known:
            raise ValueError(values["format"])
        yield values
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(damaged, path) from error


def decoded(kind: type[T], value: object) -> T:
    """A stored record as a dataclass. Unknown keys are passed over, as later versions may add some.

    Raises `ValueError` if it is damaged. pydantic's own JSON parser would refuse the lone
    surrogates that stand for stray bytes in file names.
    """
    return cast(T, _adapter(cast(Hashable, kind)).validate_python(value))


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
