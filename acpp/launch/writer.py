"""Writing a launcher: one file that holds a portfolio and a copy of `acpp.runtime`.

It is a plain script rather than a zip archive, which Python would open again for each import:
replacing a launcher must not disturb one that is running.
"""

from __future__ import annotations
import __future__

import importlib.util
import json
import marshal
import math
import re
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from pprint import pformat

from acpp.core.component import Component, Portfolio, digest
from acpp.core.files import write_atomically
from acpp.core.instance import Problem
from acpp.core.schedule import Schedule, Selector
from acpp.core.solver import Solver, solver_of
from acpp.core.stand_in import StandIn
from acpp.launch.stand_ins import NAMES_LINE, describe_stand_in
from acpp.problems.translating import translator_of
from acpp.runtime.kinds import KINDS
from acpp.runtime.launcher import programs
from acpp.runtime.launcher.stand_ins import DIALECTS
from acpp.runtime.outputs import OUTPUTS
from acpp.solvers.installations import call_of, describe_program, solver_program

_LONGEST = 1e6
"""Seconds that a timer can still count."""

# The first lines are both shell and Python. They pick an interpreter and start it without site
# packages, which `#!/usr/bin/env` cannot do everywhere. Parsing the file would take longer than
# Python's own start, so it runs the script's bytecode, which is the last line, if that suits it.
# Then it skips the sources, as even reading them takes a measurable time.
_SCRIPT = '''\
#!/bin/sh
{mark}: races a portfolio of solvers. Needs Python 3.9 or later. Try --help.
{stand_ins}
"""true"
start='import marshal, sys; del sys.argv[0]
with open(sys.argv[0], "rb") as file:
    file.seek({skip}); FILE = file.read()
    code = bytes.fromhex(FILE[FILE.rindex(b"#=") + 2 :].split()[0].decode())
    suits = code[:4] == sys.modules["_frozen_importlib_external"].MAGIC_NUMBER
    if not suits: file.seek(0); FILE = file.read()
exec(marshal.loads(code[4:]) if suits else FILE)'
for python in "${{ACPP_PYTHON-}}" {python} python3; do
    command -v "$python" >/dev/null && exec "$python" -I -S -c "$start" "$0" "$@"
done
echo "$0: cannot find python3; put it on PATH, or set ACPP_PYTHON" >&2
exit 1
"""
import gc

gc.disable()  # imports make no garbage
import _signal, marshal, os, sys

_signal.signal(_signal.SIGINT, _signal.SIG_DFL)  # no traceback for an early Ctrl-C
if sys.version_info < (3, 9):
    sys.exit("%s: needs Python 3.9 or later; set ACPP_PYTHON" % sys.argv[0])
FILE = globals().get("FILE") or open(sys.argv[0], "rb").read()

PORTFOLIO = {portfolio}

# Below are each module's source, and then its bytecode for the Python that wrote this file.
COMPILED_FOR = {magic!r}
SECTIONS = {sections}
PACKAGES = {packages}
END = FILE.rindex(b"\\n#=")


def section(name):
    start, end = SECTIONS[name]
    return FILE[END + start : END + end].replace(b"\\n# ", b"\\n")[1:].decode()


class Importer:
    machinery = sys.modules["_frozen_importlib"]
    compiled = COMPILED_FOR == sys.modules["_frozen_importlib_external"].MAGIC_NUMBER

    def find_spec(self, name, path=None, target=None):
        if name + ".py" in SECTIONS:
            package = name in PACKAGES
            return self.machinery.ModuleSpec(name, self, is_package=package)

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        name = module.__name__
        if self.compiled:
            exec(marshal.loads(bytes.fromhex(section(name + ".pyc"))), vars(module))
        else:
            exec(compile(section(name + ".py"), name, "exec"), vars(module))


sys.meta_path.insert(0, Importer())
from acpp.runtime.launcher.main import main

gc.freeze()
gc.enable()
os._exit(main(dict(PORTFOLIO, model=section("model"))))
'''


def write_launcher(
    path: Path,
    portfolio: Portfolio,
    solvers: Iterable[Solver],
    problem: Problem,
    *,
    schedule: Schedule = (),
    selector: Selector | None = None,
    sharing: float | None = None,
    stand_ins: Sequence[StandIn] = (),
) -> None:
    """The file appears atomically, and the same inputs give the same bytes.

    It races `portfolio`, unless it has a `schedule` to follow; then `portfolio` may be empty. A
    `selector` falls back on either. `sharing` is the restart threshold in seconds; without one,
    only components that start late get the best bound.
    """
    plain = re.fullmatch(r"[\w/ .+@-]+", sys.executable, re.ASCII)  # safe in both languages
    described = _describe(portfolio, schedule, selector, tuple(solvers), problem)
    described["sharing"] = None if sharing is None or math.isinf(sharing) else float(sharing)
    described["stand_ins"] = {each.name: describe_stand_in(each) for each in stand_ins}
    model = json.dumps(selector.model, separators=(",", ":")) if selector else ""
    sources = _needed_sources(described)
    compiled = {f"{name}.pyc": _module_bytecode(text, name) for name, text in sources.items()}
    sections = {f"{name}.py": text for name, text in sources.items()} | {"model": model} | compiled
    comments, places = _as_comments(sections)
    script = _SCRIPT.format(
        mark=programs.MARK,
        stand_ins=" ".join([NAMES_LINE, *described["stand_ins"], "."]),
        python=shlex.quote(sys.executable) if plain else "",
        portfolio=pformat(described, width=100),
        magic=importlib.util.MAGIC_NUMBER,
        skip=places["model"][0] - min(start for start, _ in places.values()),
        sections=places,
        packages=sorted({name.rsplit(".", 2)[0] for name in compiled}),
    )
    start = importlib.util.MAGIC_NUMBER.hex() + _bytecode(script, "solve")
    write_atomically(path, f"{script}{comments}\n#={start}\n", mode=0o777)


def _describe(
    portfolio: Portfolio,
    schedule: Schedule,
    selector: Selector | None,
    solvers: Sequence[Solver],
    problem: Problem,
) -> programs.Portfolio:
    presolving, candidates = (selector.presolving, selector.candidates) if selector else ((), ())
    # The portfolio's components keep their numbers, by which the log names them.
    others = [*candidates, *(slot.component for lane in schedule + presolving for slot in lane)]
    components = [
        *portfolio,
        *(c for c in dict.fromkeys(others) if c not in portfolio),
    ]

    def number(component: Component) -> int:
        return components.index(component) + 1

    def stored(lanes: Schedule) -> list[programs.Slots]:
        return [
            [(number(c), float(seconds) if seconds < math.inf else None) for c, seconds in lane]
            for lane in lanes
            if lane
        ]

    lanes = stored(schedule) or [[(n, None)] for n in range(1, len(portfolio) + 1)]
    carried = translator_of(problem.kind).carried(problem)
    described: programs.Portfolio = {
        "identity": digest([component.key for component in components]),
        "kind": problem.kind,
        "plugins": " ".join(f"{name}={place}" for name, place in _plugins().items()),
        "optimising": problem.optimising,
        "cores": sum(max(components[n - 1].cores for n, _ in lane) for lane in lanes),
        "sharing": None,
        "solvers": {},
        "components": [],
        "changes": [],
        "lanes": lanes,
        "selector": None,
        "model": "",
        "translator": carried.translator,
        "clingo": carried.clingo,
        "encodings": list(carried.encodings),
        "encoding_names": [encoding.name for encoding in problem.encodings],
        "constants": list(problem.constants),
        "stand_ins": {},
    }
    if selector:
        extractor = describe_program("ACPP_EXTRACTOR", [sys.executable], "", {})
        extractor["calls"].append(["python3"])
        described["selector"] = {
            "extractor": extractor,
            "library": list(KINDS[problem.kind].extractor_library),
            "seconds": min(float(selector.seconds), _LONGEST),
            "candidates": [number(component) for component in candidates],
            "presolving": stored(presolving),
        }
    for component in components:
        solver = solver_of(solvers, component)
        command = [str(word) for word in solver.template(component, production=True)]
        described["components"].append(describe_component(solver, component))
        changes = [f"threads={component.cores}"] * (component.cores > 1)
        changes += (
            f"{n}={v}" for n, v, _ in solver.changes(component.configuration, component.cores)
        )
        described["changes"].append(changes)
        described["solvers"][solver.name] = {
            "program": solver_program(solver, command, problem.kind),
            "output": solver.production_output,
            "patterns": dict(solver.patterns),
            "directory": programs.SCRATCH if solver.in_scratch else str(solver.directory or ""),
            "environment": dict(solver.environment),
            "attachment": solver.attachment,
            "library": list(solver.library),
            "bound": list(solver.bound),
            "lacks": list(solver.lacks),
            "text_proof": list(solver.proof.text) if solver.proof else [],
            "plain": describe_component(solver, solver.default),
        }
    return described


def describe_component(solver: Solver, component: Component) -> programs.Component:
    command = [str(word) for word in solver.template(component, production=True)]
    return {
        "solver": solver.name,
        "arguments": command[len(call_of(command)) :],
        "lines": solver.options_template(component),
        "cores": component.cores,
        "proof": list(proof.arguments)
        if (proof := solver.proof) and proof.suits(component)
        else [],
    }


def _plugins() -> dict[str, str]:
    return {f"{t.title}.{name}": at for t in (KINDS, OUTPUTS) for name, at in t.plugins().items()}


def _needed_sources(described: programs.Portfolio) -> dict[str, str]:
    """Every start reads the bytecode of all of them, so other kinds and formats stay behind."""
    sources: dict[str, str] = {}
    for place in ("acpp.runtime", *_plugins().values()):
        sources |= _sources(place.partition(":")[0])
    # An output format may use the kind of its name, and an outside kind may build on any.
    used = {described["kind"], *(solver["output"] for solver in described["solvers"].values())}
    spare = [] if _plugins() else [KINDS.lines[name] for name in KINDS.lines.keys() - used]
    # The others build on `dimacs`.
    formats = {*used, KINDS[described["kind"]].notation, "dimacs"} & OUTPUTS.lines.keys()
    modules = {name: place.partition(":")[0] for name, place in OUTPUTS.lines.items()}
    spare += [] if _plugins() else {*modules.values()} - {modules[name] for name in formats}
    spare += [] if described["selector"] else ["acpp.runtime.selector"]
    spoken = {"dimacs", *(each["prints"] for each in described["stand_ins"].values())}  # likewise
    dialects = {name: place.partition(":")[0] for name, (place, _) in DIALECTS.items()}
    spare += {*dialects.values()} - {dialects[name] for name in spoken}
    spare += [] if described["stand_ins"] else ["acpp.runtime.launcher.stand_ins"]
    prefixes = tuple(f"{place.partition(':')[0]}." for place in spare)
    return {name: text for name, text in sources.items() if not f"{name}.".startswith(prefixes)}


@cache
def _sources(module: str) -> dict[str, str]:
    """Of a module or a whole package, by name. The packages above it are empty."""
    parts = module.split(".")
    sources = {".".join(parts[:end]): "" for end in range(1, len(parts))}
    root = Path(str(importlib.import_module(module).__file__))
    if root.stem != "__init__":
        sources[module] = root.read_text(encoding="utf-8")
    for file in sorted(root.parent.rglob("*.py")) if root.stem == "__init__" else ():
        name = ".".join([module, *file.relative_to(root.parent).with_suffix("").parts])
        sources[name.removesuffix(".__init__")] = file.read_text(encoding="utf-8")
    return sources


def _bytecode(source: str, name: str) -> str:
    # The flag does what the import does, without a search for `__future__` at every start.
    source = source.replace("\nfrom __future__ import annotations\n", "\n\n", 1)
    source = source.replace("\nif TYPE_CHECKING:\n", "\nif False:\n")  # which compiles to nothing
    flags = __future__.annotations.compiler_flag
    code = compile(source, name, "exec", flags, dont_inherit=True, optimize=2)
    # Marshal's shared objects depend on reference counts, which a fresh copy has always the same.
    return marshal.dumps(marshal.loads(marshal.dumps(code, 2))).hex()


_module_bytecode = cache(_bytecode)


def _as_comments(sections: Mapping[str, str]) -> tuple[str, dict[str, tuple[int, int]]]:
    """The text, and where in its bytes each section is, counted back from its end."""
    text, places = bytearray(), {}
    for name, content in sections.items():
        text += f"\n#: {name}".encode()
        start = len(text)
        text += f"\n{content}".replace("\n", "\n# ").encode()
        places[name] = start, len(text)
    return text.decode(), {name: (a - len(text), b - len(text)) for name, (a, b) in places.items()}
