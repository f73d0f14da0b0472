"""The ways in which a program may have to be called, as keys of a solver file."""

import re
from collections.abc import Iterator, Sequence

from acpp.commands.init.files import Keys
from acpp.commands.init.styles import Style
from acpp.core.instance import KindName
from acpp.parameters.option_lists import Option
from acpp.runtime.kinds import KINDS
from acpp.solvers.bundled import bundled_for

_QUIET = {"quiet": "true", "verb": "0"}
_SEED = re.compile(r"(smt\.|sat\.|randomization/)?(random_?|rnd-)?seed(shift)?")
_WORDS = {"satisfiable": "^sat$", "unsatisfiable": "^unsat$", "unknown": "^unknown$"}


def calls(
    program: str, kind: KindName, style: Style | None, options: Sequence[Option]
) -> Iterator[Keys]:
    """The likeliest first."""
    spelling = style.option if style else "--{name}={value}"
    names = [option.name for option in options]
    seeds = [spelling.format(name=name, value="{seed}") for name in filter(_SEED.fullmatch, names)]
    for file in bundled_for(kind):
        if style and file.name == style.like:
            in_file = "{options_file}" in file.command
            command = [program, *seeds * (not in_file), *file.command[1:]]
            keys: dict[str, object] = {"command": command, "option": spelling}
            keys |= {"options-file": [*seeds, *file.options_file]} if in_file else {}
            if bound := file.optimisation.bound:
                keys["optimisation"] = {"bound": list(bound)}
            yield {**keys, "output": file.output}
    words = [spelling.format(name=n, value=_QUIET[n]) for n in names if n in _QUIET] + seeds
    # Exit code 0 is never taken for an answer: a solver that gives up exits with it too.
    outputs = [KINDS[kind].notation, {**_WORDS, "error": r"^\(error"}]
    for output in outputs:
        for rest in ([], ["{model}"]):
            command = [program, *words, "{options}", "{instance}", *rest]
            yield {"command": command, "option": spelling, "output": output}


def spellings(style: Style, options: Sequence[Option]) -> Keys:
    """The table `[options]`, for those that are bare flags."""
    flags = [option.name for option in options if style.switches and option.choices]
    return {
        name: {
            value: switch.format(name=name)
            for value, switch in zip(("on", "off"), style.switches or (), strict=True)
        }
        for name in flags
    }
