"""The command of a solver file, and the lines of its options file: their placeholders."""

from collections.abc import Sequence

from acpp.core.errors import InputError
from acpp.core.solver import PLACEHOLDER, OutputName
from acpp.core.space import Space
from acpp.core.wording import suggestion
from acpp.runtime.launcher.programs import BOUND
from acpp.runtime.outputs import OUTPUTS

CALLS: dict[str, tuple[str, ...]] = {
    "classic": ("{instance}", "{specifics}", "{cutoff}", "2147483647", "{seed}", "{options}"),
    "aclib2": (
        *("--instance", "{instance}", "--cutoff", "{cutoff}", "--seed", "{seed}"),
        *("--config", "{options}"),
    ),
}
WRAPPER_OPTION = ("-{name}", "{value}")
OPTIONS, OPTIONS_FILE = "{options}", "{options_file}"
_PLACEHOLDERS = (
    *("options", "options_file", "instance", "seed", "cutoff", "threads", "model", "specifics"),
    *("scratch", "bound"),
)


def needs_call(command: Sequence[str], output: OutputName) -> bool:
    return OUTPUTS[output].wrapper and "{instance}" not in " ".join(command)


def whole_command(
    command: Sequence[str], output: OutputName, space: Space, call: str | None, lines: Sequence[str]
) -> tuple[str, ...]:
    """Checked, and with a wrapper's call. `lines` are those of its options file."""
    command = (*command, *(CALLS[call or "classic"] if needs_call(command, output) else ()))
    used = _placeholders(command[1:])
    if "{instance}" not in used:
        raise InputError("the command needs {instance} in one of its arguments")
    if len(space) and OPTIONS not in (*used, *lines):
        raise InputError("the command needs {options} or {options_file} for the parameters")
    if OPTIONS_FILE in used and not lines:
        raise InputError("{options_file} is for the main command, and needs lines or parameters")
    return command


def options_lines(command: Sequence[str], given: tuple[str, ...]) -> tuple[str, ...]:
    """The parameters come last, unless they have a place among the lines or in the command."""
    if not any(m[0] == OPTIONS_FILE for word in command for m in PLACEHOLDER.finditer(word)):
        if given:
            raise InputError("the command needs {options_file}, or these lines do not reach it")
        return ()
    if OPTIONS_FILE in _placeholders(given):
        raise InputError("the options file cannot name itself")
    return given if OPTIONS in (*command, *given) else (*given, OPTIONS)


def extended(command: Sequence[str], arguments: Sequence[str]) -> tuple[str, ...]:
    """The command with more arguments: after its options, or else before the instance."""
    at = next(index for index, word in enumerate(command) if "{instance}" in word)
    at = command.index(OPTIONS) + 1 if OPTIONS in command else at
    return (*command[:at], *arguments, *command[at:])


def _placeholders(words: Sequence[str]) -> set[str]:
    used = set()
    for argument in words:
        for match in PLACEHOLDER.finditer(argument):
            if match[1]:
                continue
            if match[2] not in _PLACEHOLDERS:
                hint = suggestion(match[2], _PLACEHOLDERS)
                escaped = f"for this text, write {{{match[0]}}}"
                raise InputError(f"unknown placeholder {match[0]} ({escaped}){hint}")
            if match[0] in (OPTIONS, BOUND) and argument != match[0]:
                raise InputError(f"{match[0]} must be an argument of its own")
            used.add(match[0])
    return used
