"""--start-from: an earlier portfolio.json, or the user's own configurations."""

import csv
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from acpp.core.component import Component, Portfolio
from acpp.core.errors import InputError
from acpp.core.parameter import as_number
from acpp.core.solver import Solver
from acpp.core.wording import quoted, suggestion
from acpp.formats.configurations import parse_values, split_words
from acpp.formats.portfolio import conform, portfolio_document, saved_components
from acpp.formats.text import Section, parse_json, read_text

log = logging.getLogger(__name__)

SIZE_LIMIT = 4 * 2**20
_MISSING = ("", "NA", "<NA>")
_LABEL = re.compile(r"\[?([\w.+-]+)\]?:(?:\s+|$)")
_SEPARATOR_HINT = re.compile(r"\Asep=[;,\t](?=\n)")
_COMMENT = re.compile(r"(?:^|\s)#.*")


def read_starts(path: Path, solvers: Sequence[Solver]) -> Portfolio:
    """What a configuration does not mention is the default's, and fixed parameters stay fixed."""
    text = read_text(path, SIZE_LIMIT)
    try:
        if re.match(r'\s*(\{|\[\s*[\]\[{"])', text):
            starts = _from_json(parse_json(text, path), path, solvers)
        else:
            starts = list(_from_lines(text, path, solvers))
    except InputError as error:
        raise InputError(error.cause, path, error.line) from None
    if not starts:
        raise InputError("holds no configuration for the solvers in use", path)
    return tuple(dict.fromkeys(starts))


def _from_json(data: object, path: Path, solvers: Sequence[Solver]) -> list[Component]:
    if isinstance(data, dict) and "components" in data:
        return list(_from_portfolio(portfolio_document(data, path), solvers))
    starts = []
    for entry in data if isinstance(data, list) else [data]:
        if isinstance(entry, str):
            starts.append(_from_options(entry, solvers))
        elif not isinstance(entry, dict):
            raise InputError(f"{quoted(entry)} is no configuration: write an object of values")
        elif isinstance(values := entry.get("configuration"), dict):
            starts.append(_from_values(values, _named(entry.get("solver"), solvers)))
        else:
            starts.append(_from_values(entry, solvers))
    return starts


def _from_portfolio(file: Section, solvers: Sequence[Solver]) -> Iterator[Component]:
    by_name = {solver.name: solver for solver in solvers}
    for component in saved_components(file):
        described = file.section("solvers").section(component.solver)
        solver = by_name.get(described.get("threads_of", str, component.solver))
        if solver is None:
            log.warning("%s: passing over %s, which is not in use", file.file, component.solver)
        elif "threads_of" in described:
            for line in described.get("attachment", str, "").splitlines():
                words = line.partition(":")[2].split()
                yield _from_options(" ".join(w for w in words if "--seed=" not in w), [solver])
        else:
            configuration = conform(component.configuration, solver, file.file)
            yield solver.component(configuration, min(component.cores, solver.threads))


def _from_lines(text: str, path: Path, solvers: Sequence[Solver]) -> Iterator[Component]:
    """One configuration a line, or a table under a line of parameter names."""
    text = _SEPARATOR_HINT.sub("", text)
    lines = ((n, _COMMENT.sub("", line).strip()) for n, line in enumerate(text.split("\n"), 1))
    header: list[str] = []
    separator = ""
    for index, (number, line) in enumerate(pair for pair in lines if pair[1].strip(",;")):
        try:
            if index == 0:
                separator = next((mark for mark in ";,\t" if mark in line), "")
                if header := _header(_cells(line, separator), solvers):
                    continue
            if not header:
                yield _from_options(line, solvers)
            else:
                yield _from_values(_row(header, _cells(line, separator), separator), solvers)
        except InputError as error:
            raise InputError(error.cause, path, number) from None


def _header(cells: list[str], solvers: Sequence[Solver]) -> list[str]:
    """The parameters that the columns name, in any case; empty unless most of them name one."""
    known = {p.name: p.name for solver in solvers for p in solver.space.parameters}
    known = {name.lower(): name for name in known} | known
    names = [known.get(cell) or known.get(cell.lower(), cell) for cell in cells]
    strange = [name for name in names if name and name not in known]
    if 2 * len(strange) >= sum(map(bool, names)):
        return []
    if strange:
        hint = suggestion(strange[0], set(known.values()))
        raise InputError(f"the column {quoted(strange[0])} is no parameter{hint}")
    return names


def _cells(line: str, separator: str) -> list[str]:
    if not separator:
        return split_words(line)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"is no row of a table: {error}") from None
    return [cell.strip() for cell in cells]


def _row(header: list[str], cells: list[str], separator: str) -> dict[str, str]:
    if not separator and len(cells) == len(header) + 1:
        cells = cells[1:]  # R numbers its rows
    if separator == "\t":
        cells += [""] * (len(header) - len(cells))
    if len(cells) != len(header):
        raise InputError(f"has {len(cells)} values, but the header names {len(header)}")
    pointed = [cell.replace(",", ".") for cell in cells]
    return {
        name: number if separator == ";" and as_number(number) is not None else cell
        for name, cell, number in zip(header, cells, pointed, strict=True)
        if name and cell not in _MISSING
    }


def _from_options(line: str, solvers: Sequence[Solver]) -> Component:
    """`[SOLVER:] OPTIONS`, where the options may be just the name of a preset."""
    if label := _LABEL.match(line):
        line = line[label.end() :]
        if not label[0].startswith("["):  # in brackets, it is a name as in clasp's own files
            solvers = _named(label[1], solvers)
    errors = []
    for solver in solvers:
        presets = {"default": solver.default.configuration, **dict(solver.presets)}
        if line in presets:
            return solver.component(presets[line])
        try:
            values = parse_values(line, solver.unfixed or solver.space, solver.options)
            return _from_values(values, [solver])
        except InputError as error:
            errors.append(_with_preset_hint(error, line, solver))
    raise errors[0]


def _with_preset_hint(error: InputError, line: str, solver: Solver) -> InputError:
    """People name a preset as their solver does, such as `--configuration=crafty`."""
    words = re.split(r"[\s=]+", line)
    for name, _ in solver.presets:
        if name in words[1:] and quoted(words[words.index(name, 1) - 1].lstrip("-")) in error.cause:
            return InputError(f"write the preset's name, {name}, alone on its line")
    return error


def _from_values(values: Mapping[str, object], solvers: Sequence[Solver]) -> Component:
    """For the first solver that has all these parameters."""
    solver = max(solvers, key=lambda solver: sum(name in solver.space for name in values))
    space = solver.space
    free = {
        name: value
        for name, value in values.items()
        if value is not None and not (name in space and space[name].constant)
    }
    return solver.component(space.parse(free))


def _named(name: object, solvers: Sequence[Solver]) -> Sequence[Solver]:
    named = [solver for solver in solvers if name in (solver.name, None)]
    if not named:
        hint = suggestion(str(name), [solver.name for solver in solvers])
        raise InputError(f"the solver {quoted(name)} is not in use{hint}")
    return named
