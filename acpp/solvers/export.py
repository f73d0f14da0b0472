"""A portfolio as a configuration file for clasp's threads."""

from collections.abc import Iterable, Sequence

from acpp.core.errors import InputError
from acpp.solvers.clasp.threads import is_clasp, options_in, thread_lines
from acpp.solvers.loading import load_solvers
from acpp.solvers.portfolio import Saved


def export_clasp(saved: Saved) -> str:
    """A file for `clasp -t K --configuration=FILE`, with the first component's preprocessing."""
    for component in saved.components:
        solver = saved.described.get(component.solver)
        if solver is None or not is_clasp(solver.output, solver.version):
            cause = f"only clasp's components can be exported, and one is {component.solver}'s"
            raise InputError(cause, saved.path)
    return clasp_file(
        (command, saved.described[component.solver].attachment.splitlines()[: component.cores])
        for component, command in zip(saved.components, _commands(saved), strict=True)
    )


def clasp_file(components: Iterable[tuple[Sequence[str], Sequence[str]]]) -> str:
    """Each has a command and, if it runs threads already, their lines."""
    commands: list[Sequence[str]] = []
    common: list[str] = []
    for command, own in components:
        common = common if commands else options_in(command, common=True)
        mode = [argument for argument in command if argument.startswith("--update-mode=")]
        commands += [[*line.split(), *mode] for line in own] or [command]
    lines, threads = thread_lines(commands), len(commands)
    return (
        f"# A portfolio by acpp. Use it with: clasp -t {threads} --configuration=FILE INSTANCE\n"
        "# The first line's preprocessing holds for all threads.\n"
        + lines.replace(":", " ".join([":", *common]), 1)
    )


def _commands(saved: Saved) -> Sequence[Sequence[str]]:
    """The bundled clasp's are spelt anew if its space has since lost options for wrong answers."""
    commands = [entry.command for entry in saved.entries]
    if any(component.solver != "clasp" for component in saved.components):
        return commands
    (clasp,) = load_solvers(["clasp"], saved.kind, optimising=saved.optimising)
    space, components = clasp.space, saved.components
    bundled = all(name in space for component in components for name in component.values)
    if not bundled or all(space.allows(component.configuration) for component in components):
        return commands
    return [clasp.template(component) for component in saved.rebind([clasp])]
