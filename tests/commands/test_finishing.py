"""Which forms meet in the final race, and what a repeated command then delivers."""

from dataclasses import replace

import pytest

from acpp.commands import finishing
from acpp.commands.searching import search
from acpp.core.cores import usable_cores
from acpp.session.request import Request
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from acpp.session.state import write_state
from tests.report.scripted import write_instances


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_an_empty_slot_is_tried_as_a_thread_and_the_winner_is_kept(tmp_path, monkeypatch):
    def last_wins(session, chosen, others, seconds, tick):
        return others[-1], ", ".join(form.name for form in others)

    monkeypatch.setattr(finishing.final_race, "race", last_wins)
    instances = (write_instances(tmp_path / "train", [{}]),)
    settings = {"k": 2, "workers": 2, "holdout": 0, "cutoff": 10, "budget": 600, "out": tmp_path}
    scenario = make_scenario(Request(solver=("clasp",), instances=instances, **settings))
    kept = (scenario.solvers[0].default,)
    write_state(tmp_path, replace(scenario.fresh, begun=True, chosen=True, slots=2, kept=kept))
    with open_session(scenario) as session:
        first, again = search(session), search(session)
    assert first.notes == ("clasp alone, sharing clauses",)
    assert [component.cores for component in first.portfolio] == [2]
    assert (again.portfolio, again.notes) == (first.portfolio, first.notes)
