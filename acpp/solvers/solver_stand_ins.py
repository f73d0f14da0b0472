"""The `[stand-in.NAME]` tables of a solver file. See docs/reference/stand-ins.md."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import AfterValidator

from acpp.core.instance import KindName, Library
from acpp.core.stand_in import StandIn, is_program_name
from acpp.files.validation import Keys, Refusal, Text, Texts, among, only, such_that
from acpp.runtime.launcher.stand_ins import DIALECTS
from acpp.runtime.launcher.stand_ins.call import SWITCHES, VALUE, WITH_VALUE

_ExitCode = Annotated[int, such_that(lambda code: 0 <= code < 256, "KEY must be from 0 to 255")]


def _spellings(flags: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    only(flags, (*WITH_VALUE, *SWITCHES))
    for meaning, spellings in flags.items():
        for spelling in spellings:
            start = spelling.removesuffix(VALUE)
            if not start.strip() or VALUE in start:
                raise Refusal("in KEY, a spelling is some text, and may end in {}", meaning)
            if meaning != "ignored" and (start != spelling) != (meaning in WITH_VALUE):
                must = "must" if meaning in WITH_VALUE else "must not"
                raise Refusal(f"the spellings of KEY {must} end in {{}}", meaning)
    return flags


class _StandInKeys(Keys):
    prints: Annotated[str, among(DIALECTS, "dialect")]
    files: Annotated[Texts, among(("instance", "instances", "proof", "result"), "file")] = (
        "instance",
    )
    stdin: bool = True
    flags: Annotated[dict[str, Texts], AfterValidator(_spellings)] = {}
    flags_of: Text = ""
    real: Annotated[
        Texts,
        such_that(lambda real: real and is_program_name(real[0]), "KEY must start with a name"),
    ] = ()
    version: Texts = ()
    unknown: Text = ""
    unknown_code: _ExitCode = 0
    error_code: _ExitCode = 1
    mznlib: Text | None = None
    std_flags: Texts = ()


def _checked(tables: dict[str, _StandInKeys]) -> dict[str, _StandInKeys]:
    for name, keys in tables.items():
        if not is_program_name(name):
            raise Refusal("a stand-in's name is up to 64 letters, digits and `_.+-`", name)
        if keys.flags_of not in ("", *tables):
            raise Refusal("KEY must name another stand-in of this file", name, "flags-of")
    return tables


StandInTables = Annotated[dict[str, _StandInKeys], AfterValidator(_checked)]


def declared(
    tables: Mapping[str, _StandInKeys], solver: str, kind: KindName, library: Library
) -> Iterator[StandIn]:
    """Those whose dialect can print this kind of problem."""
    for name, keys in tables.items():
        if kind in DIALECTS[keys.prints][1].split():
            flags = (keys.flags, tables[keys.flags_of].flags if keys.flags_of else {})
            spelt = [(s, meaning) for each in flags for meaning in each for s in each[meaning]]
            plain = {key: value for key, value in keys if key not in ("flags", "flags_of", "real")}
            yield StandIn(name, solver, library, keys.real or (name,), flags=tuple(spelt), **plain)
