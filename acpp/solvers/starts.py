"""--start-from: an earlier portfolio.json, or the user's own configurations."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from acpp.core.component import Component, Portfolio
from acpp.core.errors import InputError
from acpp.core.parameter import as_number
from acpp.core.solver import Solver
from acpp.core.wording import quoted, suggestion
from acpp.files.names import some
from acpp.files.rows import Line, parse_table
from acpp.files.text import parse_json, read_text
from acpp.solvers.clasp.threads import thread_configurations
from acpp.solvers.configurations import parse_values, split_words
from acpp.solvers.portfolio import Lineup, conform

log = logging.getLogger(__name__)

SIZE_LIMIT = 4 * 2**20
_MISSING = ("", "NA", "<NA>")
_LABEL = re.compile(r"\[?([\w.+-]+)\]?:(?:\s+|$)")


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
        return list(_from_portfolio(Lineup.of(data, path), solvers))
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


def _from_portfolio(file: Lineup, solvers: Sequence[Solver]) -> Iterator[Component]:
    by_name = {solver.name: solver for solver in solvers}
    for component in file.components:
        described = file.described.get(component.solver)
        solver = by_name.get((described and described.threads_of) or component.solver)
        if solver is None:
            log.warning("%s: passing over %s, which is not in use", file.path, component.solver)
        elif described and described.threads_of:
            threads = thread_configurations(solver, described.attachment, component.configuration)
            yield from map(solver.component, threads[: component.cores])
        else:
            configuration = conform(component.configuration, solver, file.path)
            yield solver.component(configuration, min(component.cores, solver.threads))


def _from_lines(text: str, path: Path, solvers: Sequence[Solver]) -> Iterator[Component]:
    """One configuration a line, or a table under a line of parameter names."""
    lines = [bare for line in parse_table(text, path) if (bare := line.without_comment()).text]
    header: list[str] = []
    separator = ""
    for index, line in enumerate(lines):
        try:
            if index == 0:
                separator = next(line.readings(), (" ",))[0]
                if header := _header(line, separator, solvers):
                    continue
            if not header:
                yield _from_options(line.text.strip(), solvers)
            else:
                yield _from_values(_row(header, _cells(line, separator), separator), solvers)
        except InputError as error:
            raise line.error(error.cause) from None


def _header(line: Line, separator: str, solvers: Sequence[Solver]) -> list[str]:
    """The parameter that each column names, in any case, if it does; empty if this is no header."""
    known = {p.name: p.name for solver in solvers for p in solver.space.parameters}
    known = {name.lower(): name for name in known} | known
    cells = _cells(line, separator)
    names = [known.get(cell) or known.get(cell.lower(), "") for cell in cells]
    strange = [cell for cell, name in zip(cells, names, strict=True) if cell and not name]
    # Options may be written `name value`, and there only half the words are names.
    if sum(map(bool, names)) <= (len(strange) if separator == " " else 0):
        return []
    for cell in strange:
        if hint := suggestion(cell, set(known.values())):
            raise InputError(f"the column {quoted(cell)} is no parameter{hint}")
    if strange:
        log.warning("%s: passing over columns that are no parameters: %s", line.file, some(strange))
    return names


def _cells(line: Line, separator: str) -> list[str]:
    return split_words(line.text) if separator == " " else line.split(separator)


def _row(header: list[str], cells: list[str], separator: str) -> dict[str, str]:
    if separator == " " and len(cells) == len(header) + 1:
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
