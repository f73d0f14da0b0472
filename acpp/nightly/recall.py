"""Taking a launcher that is known to lie out of production, whatever else the night comes to."""

import logging
from collections.abc import Set
from dataclasses import replace
from itertools import count
from pathlib import Path

from acpp.core.errors import InputError
from acpp.core.files import write_atomically
from acpp.evaluation.delivery import write_files
from acpp.evaluation.withdrawal import accusation, remainder
from acpp.nightly import history
from acpp.nightly.deployment import Deployment, Release, locate
from acpp.nightly.incumbent import DeployedPortfolio, find_incumbent
from acpp.session.session import Session
from acpp.solvers.portfolio import read_portfolio

logger = logging.getLogger(__name__)

_REFUSAL = """\
#!/bin/sh
echo "$0: acpp withdrew this launcher, as its solvers gave wrong answers; see acpp status" >&2
exit 1
"""


class Recall:
    def __init__(
        self, deployment: Deployment, session: Session, incumbent: DeployedPortfolio
    ) -> None:
        self._deployment, self._session, self._live = deployment, session, incumbent
        self.expected = incumbent.release
        """What is live unless someone else has changed it."""
        self.notes: tuple[str, ...] = ()
        self.withdrawn: Path | None = None
        """The folder of the last launcher that was found to lie."""

    def watch(self) -> None:
        """Cheap enough for every tick. A mere dispute may yet be settled, and waits for `sweep`."""
        sides = self._session.train.evidence.banned, self._session.test.evidence.banned
        if any(c.setting in banned for c in self._live.portfolio for banned in sides):
            self.sweep(self._session.banned)

    def sweep(self, liars: Set[str], caught: Release | None = None) -> None:
        """Of all releases that run one of these settings, or were `caught` as real launchers."""
        deployment = self._deployment
        with deployment.folder.changing():
            if deployment.live() != self._live.release:
                self._live = find_incumbent(deployment, self._session.scenario)
            live = self._live
            lying = [r for r in deployment.ledger().releases if r == caught or self._runs(r, liars)]
            dropping = any(component.setting in liars for component in live.portfolio)
            if live.release and (dropping or live.release in lying):
                lying.append(live.release)
                self._repair(live.release, liars)
            deployment.disown(lying)

    def _runs(self, release: Release, liars: Set[str]) -> bool:
        try:
            saved = read_portfolio(self._deployment.files(release) / "portfolio.json")
        except InputError:  # it is not ours
            return False
        builds = {s.name: s.build for s in saved.solvers(self._session.scenario.solvers)}
        today = (replace(c, build=builds.get(c.solver, c.build)) for c in saved.components)
        return any(component.setting in liars for component in today)

    def _repair(self, release: Release, liars: Set[str]) -> None:
        """No trial call and no hold can keep this back: anything is better than a wrong answer."""
        deployment, session, live = self._deployment, self._session, self._live
        scenario, night = session.scenario, session.scenario.out
        sound = tuple(component for component in live.portfolio if component.setting not in liars)
        # A schedule or selector gives way to a race of its first candidates.
        rest, sentence = remainder(session, sound[: live.delivery.cores], liars)
        number = next(n for n in count(1) if not (night / f"repaired{n}").exists())
        (folder := night / f"repaired{number}").mkdir()
        if rest:
            rules, made = (
                (live.saved.rules, live.saved.made) if live.saved else (scenario.rules, {})
            )
            write_files(folder, session, rest, live.solvers or scenario.solvers, rules, made, None)
        else:
            write_atomically(folder / "solve", _REFUSAL, mode=0o777)
            sentence += " Calls fail with a message until a night deploys one."
        deployment.promote(f"{night.name}-{folder.name}", folder, rest)
        self._live = find_incumbent(deployment, scenario)
        if self.expected == release:
            self.expected = self._live.release
        self.withdrawn = deployment.files(release)
        sharing = bool(rest) and live.bound_sharing is not None
        note = accusation(deployment.path, live.portfolio, liars, sharing)
        self.notes += (f"{note} {sentence} The old files are in {self.withdrawn}.",)
        logger.warning("%s", self.notes[-1])


def recall_from_production(session: Session, liars: Set[str], caught: bool) -> str:
    """Like `withdraw`, for what a job has deployed, if the folder is one of its nights."""
    night = session.scenario.out.resolve()
    if night.parent.name != "nights" or not (deployment := locate(night.parents[1])[1]):
        return ""
    recall = Recall(deployment, session, DeployedPortfolio())
    own = (r for r in deployment.ledger().releases if caught and r.name == night.name)
    recall.sweep(liars, next(own, None))
    if text := " ".join(recall.notes):
        with deployment.folder.changing():
            outcome = history.NightRecord("replaced", text, withdrawn=str(recall.withdrawn))
            history.append(deployment.folder, outcome)
    return text
