"""What becomes of the challenger."""

from dataclasses import dataclass, replace
from pathlib import Path

from acpp.nightly.contest import PRODUCT, PromotionTest, is_barred
from acpp.nightly.deployment import Deployment
from acpp.nightly.history import Result
from acpp.nightly.incumbent import DeployedPortfolio, rebuild
from acpp.nightly.smoke import fault_of
from acpp.session.session import Session


@dataclass(frozen=True)
class Decision:
    outcome: Result
    reason: str
    notes: tuple[str, ...] = ()


def decide(
    session: Session, incumbent: DeployedPortfolio, contest: PromotionTest, min_gain: float
) -> Decision:
    """On the evidence alone. Every outcome but "kept" asks for the night's launcher."""
    scenario, deployed = session.scenario, incumbent.portfolio
    whole = set(contest.sound) == set(contest.challenger)
    if is_barred(session, contest.sound + contest.raced[1] * whole):
        return Decision("kept", "the challenger gave a wrong or disputed answer.")
    if incumbent.unfit:
        return Decision("replaced", f"the deployed portfolio {incumbent.unfit}.")
    if not deployed:
        return Decision("deployed", "no portfolio of this job was in production.")
    if is_barred(session, deployed + contest.raced[0]):
        return Decision("replaced", "the deployed portfolio gave a wrong or disputed answer.")
    if is_barred(session, contest.challenger):
        return Decision("kept", "the challenger gave a wrong or disputed answer.")
    if contest.repeats(incumbent):
        return Decision("kept", "the search found nothing better than the deployed portfolio.")
    reason = contest.comparison.explain(min_gain, scenario.rules, len(scenario.test))
    return Decision("promoted" if contest.comparison.wins(min_gain) else "kept", reason)


def enact(
    decision: Decision,
    deployment: Deployment,
    session: Session,
    incumbent: DeployedPortfolio,
    contest: PromotionTest,
) -> Decision:
    """Returns what was really done. The caller holds `folder.changing()`."""
    night = session.scenario.out
    source = night / PRODUCT if contest.product else night
    if deployment.live() != incumbent.release:
        return Decision("kept", f"{deployment.path} was rolled back or changed during the night.")
    if decision.outcome != "kept" and (held := deployment.hold(contest.sound)):
        reason = (
            f"the challenger would bring back what was rolled back from {held.name}. "
            f"Remove {deployment.files(held)} to allow that."
        )
        decision = Decision("kept", reason, (f"Held back, although {decision.reason}",))
    if decision.outcome != "kept" and (fault := fault_of(source / "solve", contest.sound, session)):
        reason = f"the challenger's launcher failed its trial call: {fault}."
        decision = Decision("kept", reason, (f"Held back, although {decision.reason}",))
    if decision.outcome != "kept":
        found = deployment.promote(night.name, source, contest.sound)
        return Decision(decision.outcome, decision.reason, _found(deployment, found))
    deployed, rebuilt = incumbent.portfolio, night / "refreshed"
    if not deployed or is_barred(session, deployed + contest.raced[0]) or deployment.hold(deployed):
        return decision
    if not rebuild(incumbent, session, deployment.path, rebuilt):
        return decision
    if fault := fault_of(rebuilt / "solve", deployed, session):
        warning = f"Warning: the launcher was rebuilt, but is not deployed, as {fault}."
        return replace(decision, notes=(warning, *decision.notes))
    deployment.promote(night.name, rebuilt, deployed)
    reason = "the portfolio stays, in a launcher rebuilt for today's solvers, encodings and acpp."
    return Decision("refreshed", reason, (f"Not promoted: {decision.reason}", *decision.notes))


def _found(deployment: Deployment, found: Path | None) -> tuple[str, ...]:
    if found is None:
        return ()
    return (
        f"{deployment.path} was not this job's. It is kept as {found}; a rollback restores it.",
    )
