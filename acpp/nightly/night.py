"""One night of a job, from its lock to its line of history."""

import logging
import shutil
import time
from dataclasses import asdict, replace
from math import inf
from pathlib import Path

from acpp.core.errors import AcppError
from acpp.core.files import new_dated_folder, write_atomically
from acpp.core.progress import Progress, Show, show_nothing
from acpp.evaluation.assessment import publish
from acpp.files.cache import prune_cache
from acpp.nightly import history, intake, product
from acpp.nightly.comparison import FEWEST, too_small
from acpp.nightly.contest import PromotionTest, hold_contest, is_barred
from acpp.nightly.decision import decide, enact
from acpp.nightly.deployment import Deployment
from acpp.nightly.folder import NIGHT, RUNNING, JobFolder, plainly
from acpp.nightly.history import NightRecord
from acpp.nightly.incumbent import DeployedPortfolio, as_wanted, find_incumbent
from acpp.nightly.job import NightlyJob, Site, read_job, read_site
from acpp.nightly.notify import notify
from acpp.nightly.recall import Recall
from acpp.session.folder import locked, logged
from acpp.session.session import Session, open_session

logger = logging.getLogger(__name__)

_CACHE_DAYS = 14
_STATUS_SECONDS = 2.0
_PREPARING_SHARE, _LEAST_PREPARING = 0.5, 60.0
"""Of the budget, and in seconds: until the instances are ready and a worker is there."""


def run_night(job_file: Path, show: Show = show_nothing) -> NightRecord:
    """Retune, and deploy if that is due. A night that fails is recorded and told, and raises."""
    started, site = time.monotonic(), read_site(job_file)
    night = None
    try:
        with locked(site.out), plainly():
            night = _Night(site, show, started)
            night.run(job_file)
    finally:  # after the lock, so that the command sees a finished job
        if night:
            notify(site, night.outcome)
    return night.outcome


class _Night:
    def __init__(self, site: Site, show: Show, started: float) -> None:
        self._site, self._show, self._started = site, show, started
        self._folder = JobFolder(site.out)
        self._deployment = Deployment(self._folder, site.deploy, site.stand_ins)
        self._status_at, self._ready_by = 0.0, inf
        self._recall: Recall | None = None
        self.outcome = NightRecord("failed", "")
        """What is known so far. Once a decision stands here, no later failure hides it."""

    def run(self, job_file: Path) -> None:
        out = None
        try:
            self._bury_last_night()
            job = read_job(job_file)
            out = new_dated_folder(self._folder.nights)
            self.outcome = replace(self.outcome, night=out.name)
            self._progress(Progress("starting"))
            with locked(out), logged(out):
                self._work(job, out)
        except BaseException as error:
            self._fail(error)
            raise
        finally:
            self._record(out)

    def _drop_old_nights(self, job: NightlyJob, out: Path) -> None:
        nights = sorted(p for p in self._folder.nights.iterdir() if NIGHT.fullmatch(p.name))
        for old in [night for night in reversed(nights) if night != out][job.keep_nights - 1 :]:
            shutil.rmtree(old, ignore_errors=True)

    def _work(self, job: NightlyJob, out: Path) -> None:
        self._drop_old_nights(job, out)  # first, or a disk that they filled would stay full
        with self._folder.changing():
            self._deployment.check()
        self._limit_preparing(job.request.budget or inf)
        scenario = intake.plan_night(job, self._site, out, self._progress)
        self._limit_preparing(scenario.budget)  # which an AClib scenario may have given
        prune_cache(_CACHE_DAYS)
        changes = intake.changes(self._folder, scenario)
        self.outcome = replace(self.outcome, instances=changes.instances, notes=changes.notes)
        with self._folder.changing():
            incumbent = find_incumbent(self._deployment, scenario)
        scenario = replace(
            scenario, starts=tuple(dict.fromkeys(incumbent.starts + scenario.starts))
        )
        with open_session(scenario, self._progress, self._started, self._site.out) as session:
            self._ready_by = inf
            self._recall = recall = Recall(self._deployment, session, incumbent)
            try:
                recall.sweep(session.banned)
                if job.product:
                    product.check(session, job.product)
                incumbent = as_wanted(incumbent, job.product, scenario.settings.k)
                keys = [instance.key for instance in scenario.train + scenario.test]
                session.store.prune(job.keep_runs, scenario.solvers, keys, scenario.starts)
                contest = hold_contest(session, incumbent, job.product)
                # First, so that the liar is gone even if deploying the challenger fails.
                caught = is_barred(session, contest.raced[0])
                recall.sweep(session.distrusted, incumbent.release if caught else None)
                self._settle(job, session, replace(incumbent, release=recall.expected), contest)
            except BaseException:
                recall.sweep(session.banned)
                raise
            finally:
                runs, seconds = session.pool.runs, session.pool.solver_seconds
                self.outcome = replace(self.outcome, runs=runs, solver_seconds=seconds)
                self._tell_of(recall)
        intake.remember(self._folder, scenario)
        notes = (self.outcome.headline, *self.outcome.notes, *contest.results.notes)
        publish(session, replace(contest.results, notes=tuple(dict.fromkeys(notes))))

    def _limit_preparing(self, budget: float) -> None:
        self._ready_by = self._started + max(_PREPARING_SHARE * budget, _LEAST_PREPARING)

    def _settle(
        self,
        job: NightlyJob,
        session: Session,
        incumbent: DeployedPortfolio,
        contest: PromotionTest,
    ) -> None:
        decision = decide(session, incumbent, contest, job.min_gain)
        if len(session.scenario.test) < FEWEST:  # or nights would pass in which nothing can change
            warning = too_small(len(session.scenario.test))
            if decision.reason != warning:
                self.outcome = replace(
                    self.outcome, notes=(*self.outcome.notes, f"Note: {warning}")
                )
        with self._folder.changing():
            decision = enact(decision, self._deployment, session, incumbent, contest)
            self.outcome = replace(
                self.outcome,
                outcome=decision.outcome,
                reason=decision.reason,
                comparison=asdict(contest.comparison) if contest.comparison.instances else None,
                notes=(*decision.notes, *self.outcome.notes, *contest.results.notes),
            )

    def _tell_of(self, recall: Recall) -> None:
        self._recall, outcome = None, self.outcome
        if not recall.withdrawn:
            return
        if outcome.outcome == "kept":
            notes = (f"Not promoted: {outcome.reason}", *outcome.notes)
            reason = "the deployed portfolio gave a wrong or disputed answer."
            outcome = replace(outcome, outcome="replaced", reason=reason, notes=notes)
        notes = (*recall.notes, *outcome.notes)
        self.outcome = replace(outcome, notes=notes, withdrawn=str(recall.withdrawn))

    def _progress(self, progress: Progress) -> None:
        if time.monotonic() > self._ready_by:
            raise AcppError(
                f"half of the budget went by before the search could begin ({progress.stage}). "
                "Prepared instances are kept for the next night; if this recurs, raise `budget`"
            )
        if self._recall:
            self._recall.watch()
        if time.monotonic() >= self._status_at:
            self._status_at = time.monotonic() + _STATUS_SECONDS
            begun = {"night": self.outcome.night, "time": self.outcome.time}
            self._folder.write(RUNNING, begun | asdict(progress))
        self._show(progress)

    def _fail(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt):
            cause = "it was interrupted."
        else:
            cause = str(error) if isinstance(error, AcppError) else repr(error)
        if self.outcome.outcome == "failed":
            self.outcome = replace(self.outcome, reason=cause)
        else:
            notes = (*self.outcome.notes, f"The night failed after that: {cause}")
            self.outcome = replace(self.outcome, notes=notes)

    def _record(self, out: Path | None) -> None:
        files = [out / name for name in ("report.html", "acpp.log")] if out else []
        self.outcome = replace(
            self.outcome,
            report=next((str(file) for file in files if file.exists()), None),
            wall_seconds=time.monotonic() - self._started,
        )
        with self._folder.changing():
            history.append(self._folder, self.outcome)
            self._folder.remove(RUNNING)
        if out:
            write_atomically(out / "outcome.txt", self.outcome.text + "\n")

    def _bury_last_night(self) -> None:
        if killed := history.unrecorded(self._folder):
            logger.warning("the night %s did not finish: %s", killed.night, killed.reason)
            with self._folder.changing():
                history.append(self._folder, killed)
