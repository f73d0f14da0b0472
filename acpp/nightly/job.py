"""The job file: the flags of a search, and what to do with its result."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator, ValidationInfo, create_model

from acpp.core.errors import InputError
from acpp.core.units import as_fraction, parse_duration
from acpp.core.wording import quoted, suggestion
from acpp.files.text import Source, read_toml
from acpp.files.validation import (
    Refusal,
    Text,
    Texts,
    TomlFile,
    among,
    parsed,
    such_that,
    texts,
    validated,
)
from acpp.instances.reading import is_set
from acpp.nightly.folder import JobFolder
from acpp.session.request import FLAGS, Flag, Request
from acpp.session.scenario import CHOICES


@dataclass(frozen=True)
class Site:
    """Where a job keeps its files and whom it tells.

    It is read apart from the rest, so that a mistake there is reported and blocks no rollback.
    """

    out: Path
    deploy: Path
    notify: tuple[str, ...]
    directory: Path
    """The job file's: `notify` runs there."""
    stand_ins: Path | None = None


@dataclass(frozen=True)
class WantedProduct:
    kind: str
    cores: int
    method: str | None = None


@dataclass(frozen=True)
class NightlyJob:
    request: Request
    product: WantedProduct | None = None
    """None for the portfolio itself."""
    min_gain: float = 0.05
    max_age: float | None = None
    """Seconds."""
    log: Path | None = None
    """The launcher's production log."""
    keep_nights: int = 30
    keep_runs: int = 1_000_000


def read_site(file: Path) -> Site:
    source = read_toml(file)
    if "deploy" not in source.values:
        validated(_JobFile, source)  # it may be misspelt
        raise InputError("the key 'deploy' is missing: the path of the launcher to deploy", file)
    values = {key: value for key, value in source.values.items() if key in _SITE}
    keys = validated(_JobFile, replace(source, values=values)).given()
    out, deploy = keys.get("out", source.resolve("acpp-out")), keys["deploy"]
    if deploy.is_dir() or values["deploy"].endswith("/"):
        raise source.error("deploy", f"'deploy' names a folder; name a file, as in {deploy}/solve")
    if JobFolder(out.resolve()).owns(deploy.parent.resolve() / deploy.name):
        raise source.error("deploy", f"'deploy' must lie outside what nights write in {out}")
    stand_ins = keys.get("stand_ins")
    if stand_ins and JobFolder(out.resolve()).owns(stand_ins.resolve()):
        raise source.error("stand-ins", f"'stand-ins' must lie outside what nights write in {out}")
    return Site(out, deploy, keys.get("notify", ()), file.absolute().parent, stand_ins)


def read_job(file: Path) -> NightlyJob:
    keys = _JobFile.read(file)
    given = keys.given()
    request = Request(**{name: given[name] for name in given.keys() & FLAGS})
    if any(map(is_set, request.instances)) or not (request.instances or request.scenario):
        cause = "a job needs `instances` of your own, not the demo set or another bundled one"
        raise keys.source.error("instances", cause)
    if request.budget == 0:
        raise keys.source.error("budget", "a night needs a budget above 0")
    policy = {name: given[name] for name in given.keys() & _POLICY}
    return NightlyJob(request, _product(keys.source, given, request.k), **policy)


def _product(source: Source, given: Mapping[str, Any], k: int) -> WantedProduct | None:
    kind, method = given.get("product", "portfolio"), given.get("product_method")
    if kind == "portfolio":
        for key in ("product-k", "product-method"):
            if key in source.values:
                raise source.error(key, f'\'{key}\' needs product = "schedule" or "selector"')
        return None
    from acpp.commands.selection.learn import METHODS  # too slow for `status` and `rollback`

    if method is not None and method not in METHODS[kind]:
        hint = suggestion(method, METHODS[kind])
        raise source.error("product-method", f"unknown method of a {kind} {quoted(method)}{hint}")
    return WantedProduct(kind, given.get("product_k", k), method)


def _share(text: str) -> float:
    share = as_fraction(text)
    if not 0 <= share < 1:
        raise InputError(f'{quoted(text)} is no share below 1; write 0.05 or "5%"')
    return share


def _age(text: str) -> float:
    if not text.strip()[-1:].isalpha():  # seconds, as elsewhere, would never be what was meant
        raise InputError('give a unit, as in "30d"')
    return parse_duration(text)


def _command(value: object) -> tuple[str, ...]:
    words = texts(value)
    try:
        return tuple(shlex.split(value)) if isinstance(value, str) else words
    except ValueError as error:
        raise Refusal(f"KEY: {str(error).lower()}") from None


def _located(text: str, info: ValidationInfo) -> object:
    """A path from the job file, never from the current folder, unless the text is a name."""
    if not text.strip():
        raise Refusal("KEY must not be empty")
    assert info.context
    path: Path = info.context.resolve(text)
    match info.field_name:
        case "const" | "fix":
            return text
        case "solver":
            is_name = not re.search(r"(?i)/|\.toml$", text)
        case "instances" | "test_instances":
            is_name = is_set(text) and not path.exists()
        case "cluster":
            is_name = bool(re.search(r"://|:\d+$", text)) and not path.exists()
        case _:
            return path
    return text if is_name else str(path)


def _at_least(low: float) -> Any:
    return Annotated[int, such_that(lambda count: count >= low, f"KEY must be at least {low}")]


_Located = Annotated[Text, AfterValidator(_located)]
_Share = Annotated[float, parsed(_share)]


def _type_of(name: str, flag: Flag) -> Any:
    if name in CHOICES:
        return Annotated[str, among(CHOICES[name], name.replace("_", "-"))]
    if flag.repeatable:
        return Annotated[Texts, AfterValidator(lambda items, at: [_located(i, at) for i in items])]
    if flag.parse is int and flag.within:
        return _at_least(flag.within[0])
    if flag.metavar in ("SHARE", "GAIN"):
        return _Share
    if flag.parse in (str, Path):
        return _Located if flag.metavar else bool
    return Annotated[float, parsed(flag.parse)]


_SITE = ("format", "out", "deploy", "stand-ins", "notify")
_POLICY = {
    "min_gain": _Share,
    "max_age": Annotated[float, parsed(_age)],
    "log": _Located,
    "keep_nights": _at_least(1),
    "keep_runs": _at_least(1),
}
_TYPES = {name: _type_of(name, flag) for name, flag in FLAGS.items()} | _POLICY
_TYPES |= {"deploy": _Located, "stand_ins": _Located}
_TYPES |= {"product": Annotated[str, among(("portfolio", "schedule", "selector"), "product")]}
_TYPES |= {"product_k": _at_least(1), "product_method": Text}
_TYPES |= {"notify": Annotated[Any, PlainValidator(_command)]}
_FIELDS: dict[str, Any] = {name: (kind, None) for name, kind in _TYPES.items()}
_JobFile = create_model("JobFile", __base__=TomlFile, **_FIELDS)
"""Defaults are those of `Request` and `NightlyJob`."""
KEYS = _JobFile.names()
