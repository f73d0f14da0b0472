"""Whether a scenario may go on with the search that is in its output folder, and from where."""

from collections.abc import Iterator
from dataclasses import replace

from acpp.core.component import Component, Portfolio
from acpp.core.errors import InputError
from acpp.session.scenario import Scenario
from acpp.session.state import State, read_state
from acpp.solvers.portfolio import conform


def resume(scenario: Scenario) -> State:
    """The state to start from. Incompatible settings are refused."""
    fresh, settings = replace(scenario.fresh, budget=scenario.budget), scenario.fresh.settings
    state = read_state(scenario.out)
    # A search that never got going, say for a broken solver, binds nobody.
    if state is None or not state.begun:
        return fresh
    earlier = {"--proofs": "off"} | state.settings  # ec472d3 did not store it
    differences = [
        f"{name} was {before} and is now {settings[name]}"
        for name, before in earlier.items()
        if settings.get(name, before) != before
    ]
    if differences:
        raise InputError(
            f"holds a search with other settings: {'; '.join(differences)}. Use another --out;"
            f" --store {state.request.store or scenario.out / 'runs.sqlite'} reuses its runs",
            scenario.out,
        )
    if scenario.budget > state.budget and state.slots is not None:
        state = replace(state, origin=state.spent, filled=0, slots=None, notes=())
        state = replace(state, chosen=False, bound_sharing=None, form=(), finished=False)
    kept = tuple(dict.fromkeys(_carried_over(state.kept, scenario)))
    return replace(state, request=fresh.request, budget=scenario.budget, kept=kept)


def _carried_over(kept: Portfolio, scenario: Scenario) -> Iterator[Component]:
    """Threads are left behind if the starts that they ran have changed with a release."""
    solvers = {solver.name: solver for solver in scenario.solvers}
    if any(component.solver not in solvers for component in kept):
        solvers |= {solver.name: solver for solver in scenario.threaded}
    for component in kept:
        if solver := solvers.get(component.solver):
            configuration = conform(component.configuration, solver, scenario.out)
            yield replace(component, build=solver.build, configuration=configuration)
