"""A portfolio's components as their solvers' own settings, for `acpp export --format settings`."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from acpp.core.component import Component
from acpp.core.errors import InputError
from acpp.core.files import write_atomically
from acpp.core.solver import Solver, solver_of
from acpp.session.solvers import solvers_of
from acpp.session.state import read_state
from acpp.solvers.export import clasp_file
from acpp.solvers.portfolio import read_portfolio

_MARK = "# A component by acpp"


def export_settings(folder: Path, out: Path | None = None) -> dict[Path, str]:
    """Writes a file for each component, and returns them. Other people's files are left alone."""
    saved, state = read_portfolio(folder / "portfolio.json"), read_state(folder)
    if state is None:
        raise InputError("has no state.json, so its solvers are unknown", folder)
    loaded = solvers_of(replace(state.request, fix=()), saved.problem)
    out, files = out or folder / "settings", {}
    for number, component in enumerate(saved.rebind(loaded), 1):
        solver = solver_of(saved.solvers(loaded), component)
        if solver.threads_of:
            lines = solver.attachment.splitlines()[: component.cores]
            suffix, text = "txt", clasp_file([(solver.template(component), lines)])
        else:
            suffix, text = _settings(solver, component)
        about = " ".join(filter(None, [solver.name, solver.version and f"({solver.version})"]))
        head = f"{_MARK}: what differs from the default of {about}.\n"
        files[out / f"{number}-{solver.name}.{suffix}"] = head + text
    earlier = set(filter(_is_ours, out.glob("[0-9]*-*.*")))
    for path in files.keys() - earlier:
        if path.exists():
            raise InputError("is there already, and is not acpp's; choose another --out", path)
    out.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        write_atomically(path, text)
    for path in earlier - files.keys():  # of a portfolio that has since changed
        path.unlink()
    return files


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_MARK)) == _MARK.encode()


def _settings(solver: Solver, component: Component) -> tuple[str, str]:
    """The suffix and text of an options file if the solver takes one, and else of a command."""
    space, options = solver.space, solver.production_options or solver.options
    # What a kind pins may not be the program's own default.
    implied = tuple(item for item in space.default() if not space[item[0]].constant)
    changed = replace(options, implied=implied).arguments(space, component.values)
    if "{options}" in solver.options_file:
        lines = [*changed, *_own_words(solver.options_file, component, paired=False)]
        return "set", "".join(f"{line}\n" for line in lines)
    command = solver.production or solver.command
    program = Path(command[0]).name
    program = solver.name if program.startswith("python") else program
    return "txt", shlex.join([program, *changed, *_own_words(command, component)]) + "\n"


def _own_words(words: Sequence[str], component: Component, paired: bool = True) -> Iterator[str]:
    """Those that pass its seed, which was part of every run, and its threads if it has several."""
    values = {"{seed}": component.seed}
    if component.cores > 1:
        values["{threads}"] = component.cores
    for before, word in zip(("", *words), words, strict=False):
        for placeholder, value in values.items():
            if placeholder in word and "\n" not in word:
                yield from [before] * (paired and word == placeholder and before.startswith("-"))
                yield word.replace(placeholder, str(value))
