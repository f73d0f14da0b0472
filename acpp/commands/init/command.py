"""From a program and a few instances to `NAME.toml` and `NAME.pcs`."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from acpp.commands.init.calls import calls, spellings
from acpp.commands.init.files import Entry, Keys, solver_text, space_text
from acpp.commands.init.styles import Style, listed_options, version_flag
from acpp.commands.init.trials import Reference, rules, try_options
from acpp.core.errors import AcppError, InputError
from acpp.core.instance import Instance, Problem
from acpp.core.progress import Progress, Show, show_nothing
from acpp.core.solver import Solver
from acpp.instances.adapting import fit_for
from acpp.instances.loading import load_instances
from acpp.instances.reading import Reading, list_entries
from acpp.parameters.domains import exclusion, tunable
from acpp.parameters.option_lists import Option
from acpp.runner.running import Runner
from acpp.runtime.outputs.answers import GAVE_UP
from acpp.solvers.loading import load_solvers
from acpp.solvers.programs import locate

PATIENCE = 45.0
"""Seconds for trying options."""
MOST_PARAMETERS = 200
_SMALLEST, _REFERENCES = 12, 3
"""How many files are read, and on how many of them options are tried."""
_CAPS = (0.25, 2.0)
"""For the default: on every instance, and then on some, until it has solved one."""


@dataclass(frozen=True)
class Initialised:
    solver_file: Path
    space_file: Path
    keys: Keys
    entries: Sequence[Entry]
    excluded: int
    tried_on: tuple[str, ...]
    missing: tuple[str, ...]
    """What the user should know, or must still do."""

    @property
    def ready(self) -> bool:
        return "output" in self.keys


def init(
    program: str,
    instances: Sequence[str],
    *,
    encoding: Sequence[Path] = (),
    const: Sequence[str] = (),
    name: str = "",
    options: Path | None = None,
    patience: float = PATIENCE,
    show: Show = show_nothing,
) -> Initialised:
    """Writes into the current folder, and overwrites nothing."""
    path = locate([program], Path.cwd(), {}).plain[0]
    name = name or re.sub(r"[^\w.+-]", "_", Path(path).name).lstrip(".+-")[:64]
    if not re.fullmatch(r"\w[\w.+-]{0,63}", name) or name == "none":
        raise InputError("--name is up to 64 letters, digits and `_.+-`, and not `none`")
    solver_file, space_file = Path(f"{name}.toml"), Path(f"{name}.pcs")
    for file in filter(os.path.lexists, (solver_file, space_file)):
        raise InputError("is there already; move it away, or choose another --name", file)
    problem, small = _smallest(instances, encoding, const, show)
    style, listed = listed_options(path, options)
    entries, excluded = _entries(style, listed)
    program = path if "/" in program else program
    common = {"omit-defaults": True, "space": space_file.name, "directory": "{scratch}"}
    common |= {"version": [program, flag]} if (flag := version_flag(path)) else {}
    common |= {"kinds": [problem.kind]}

    def completed(call: Keys, entries: Sequence[Entry]) -> Keys:
        tuned = {entry.parameter.name for entry in entries if not entry.fault}
        flags = spellings(style, [o for o in listed if o.name in tuned]) if style else {}
        return {"name": name, **call, **common, **({"options": flags} if flags else {})}

    missing = [] if listed else [_no_list(path, options, space_file)]
    candidates = list(calls(program, problem.kind, style, listed))
    references: list[Reference] = []
    failures = []
    for call in candidates:
        show(Progress("trying the default"))
        try:
            solver = _load(completed(call, entries), entries, problem, path)
            references = _references(solver, fit_for([solver], problem, small))
            break
        except AcppError as error:
            failures.append(str(error))
    else:
        call = {key: value for key, value in candidates[0].items() if key != "output"}
        missing.append(f"Correct `command` and `output` in {solver_file}, as {failures[0]}")
    if references and references[0][1].status != "solved":
        missing.append(
            f"The default solved none of the smallest instances in {_CAPS[-1]:g}s, so neither"
            " `output` nor the answers of options were checked. Add an easy one, and start again."
        )
    if references and entries:
        sound = [entry for entry in entries if not entry.fault]
        tried, untried = try_options(solver, sound, references, patience, show)
        entries = tried + [entry for entry in entries if entry.fault]
        missing += [f"{untried} options were not tried fully; a longer --patience would."] * (
            untried > 0
        )
    keys = completed(call, entries)
    for file, text in (
        (space_file, space_text(entries, excluded)),
        (solver_file, solver_text(keys)),
    ):
        with file.open("x", encoding="utf-8", errors="replace") as new:
            new.write(text)
    names = tuple(instance.name for instance, _ in references)
    return Initialised(solver_file, space_file, keys, entries, len(excluded), names, tuple(missing))


def _no_list(program: str, options: Path | None, space_file: Path) -> str:
    source = options or f"what {Path(program).name} prints"
    return (
        f"No list of options was found in {source}, so {space_file} has no parameters. Declare"
        " them there, or start again with --options FILE, a list in a style that acpp reads."
    )


def _smallest(
    sources: Sequence[str], encoding: Sequence[Path], const: Sequence[str], show: Show
) -> tuple[Problem, tuple[Instance, ...]]:
    """Only these are read, as a whole set may take long to clean or ground."""
    reading = Reading(foreign=True, ignore=[path.absolute() for path in encoding])
    files = {e.file for source in sources for e in list_entries(source, reading) if e.file}
    by_size = sorted(files, key=lambda file: (file.exists() and file.stat().st_size, file))
    reading = replace(reading, keep=set(by_size[:_SMALLEST]).__contains__)
    problem, loaded = load_instances(sources, encoding, const, reading=reading, show=show)
    return problem, loaded[:_SMALLEST]


def _entries(style: Style | None, listed: Sequence[Option]) -> tuple[list[Entry], dict[str, str]]:
    excluded = {option.name: reason for option in listed if (reason := exclusion(option))}
    usable = [option for option in listed if option.name not in excluded]
    if style and len(usable) > MOST_PARAMETERS:
        usable.sort(key=lambda option: (option.advanced, not re.search(style.first, option.name)))
    beyond = f"the first {MOST_PARAMETERS} parameters are enough for a search"
    entries = [
        Entry(tunable(option), option.description, beyond * (number >= MOST_PARAMETERS))
        for number, option in enumerate(usable)
    ]
    return entries, excluded


def _load(keys: Keys, entries: Sequence[Entry], problem: Problem, program: str) -> Solver:
    """From the very text that the user will get, but for where the program is."""
    keys = {
        key: [program, *value[1:]] if key in ("command", "version") else value  # type: ignore[index]
        for key, value in keys.items()
    }
    with TemporaryDirectory(prefix="acpp-") as folder:
        file = Path(folder, "solver.toml")
        file.write_text(solver_text(keys), errors="replace")
        Path(folder, str(keys["space"])).write_text(space_text(entries, {}), errors="replace")
        return load_solvers([file], problem.kind, optimising=problem.optimising)[0]


def _references(solver: Solver, instances: Sequence[Instance]) -> list[Reference]:
    """The default's quickest answers, of each verdict first. Raises if this is not its call."""
    runs: list[Reference] = []
    with Runner(solver.kind, rules(_CAPS[-1])) as runner:
        for cap, some in zip(_CAPS, (instances, instances[:_REFERENCES]), strict=True):
            for instance in some:
                run = runner.run(solver, solver.default, instance, cap)
                cause = run.detail.partition("\n")[0]
                if run.status in ("crashed", "wrong") and cause != GAVE_UP:
                    call = solver.describe_call(runner.last_command, runner.last_output)
                    raise AcppError(f"on {instance.name} {cause}:\n{call}")
                runs.append((instance, run))
            if solved := [pair for pair in runs if pair[1].status == "solved"]:
                solved.sort(key=lambda pair: pair[1].time)
                each = {run.verdict: (instance, run) for instance, run in reversed(solved)}
                return list(dict.fromkeys([*each.values(), *solved]))[:_REFERENCES]
    return [(runs[0][0], runs[0][1]._replace(time=_CAPS[0]))]
