"""The configurators' own hyperparameters. No flag sets them: they are for ablations.

A share is from 0 to 1, and times are seconds. What is a fact of arithmetic or of processes, rather
than a choice of the search, stays a constant beside its use.
"""

from dataclasses import dataclass
from random import Random

Odds = tuple[tuple[float, float], ...]
"""Values, each with its probability."""


@dataclass(frozen=True)
class AdaptiveCapping:
    """Caps a challenger near the time to beat (Hutter et al., 2009)."""

    slack_factor: float = 1.3
    single_slot_slack_factor: float = 2
    """One that will run alone may be slower in places, if it is faster overall."""
    max_credit_factor: float = 3
    """A challenger's lead so far widens its cap, at most by this."""
    short_caps: Odds = ((1.0, 0.7), (1 / 5, 0.25), (1 / 20, 0.05))
    """Shares of a challenger's first cap. Short runs look for a far better setting."""
    unsolved_short_caps: Odds = ((1.0, 0.1), (1 / 3, 0.25), (1 / 10, 0.65))
    """Likewise, on an instance that nothing has solved."""
    min_short_cap: float = 0.03
    growth_factor: float = 3
    """Of the cap, when an incumbent's censored run is made again."""
    rerun_share: float = 0.6
    """A censored run is made again only if it got less than this share of the new cap."""
    max_record_factor: float = 5
    """The expected time on an instance is at most so many times its record."""

    def shortened(self, cap: float, solved: bool, rng: Random) -> float:
        odds = dict(self.short_caps if solved else self.unsolved_short_caps)
        shares = [share for share in odds if share == 1 or share * cap >= self.min_short_cap]
        return cap * rng.choices(shares, [odds[share] for share in shares])[0]


@dataclass(frozen=True)
class SchedulerSettings:
    max_idle: int = 150
    """After so many activities without a run, the space may be exhausted."""
    snapshot_growth: float = 0.15
    """A snapshot is due when the runs have grown by this share, or to reach `min_snapshots`..."""
    snapshot_time_share: float = 0.03
    """...unless snapshots would take more than this..."""
    max_rest_share: float = 0.4
    """...but that defers none by more than this share of a task's time."""


@dataclass(frozen=True)
class RacingSettings:
    initial_design_share: float = 0.25
    """Of the time before the final choice, at most."""
    final_share: float = 0.15
    finishing_share: float = 0.6
    """Of the final choice's time, before finalists are named."""
    last_round_share: float = 0.15
    """With less of it to spare, no new finalists are sought."""
    exploring: tuple[float, ...] = (0.6, 0.3, 0.1, 0.1)
    finishing: tuple[float, ...] = (0.2, 0.65, 0.3, 0.15)
    """The weights of the intensifier's activities: challenge, transfer, complete, confirm."""
    min_race_length: int = 4
    race_length_factor: float = 0.25
    """A race has so many instances times the root of all runs so far, so that a longer search
    tries fewer challengers more thoroughly."""
    near_instances: int = 6
    """A specialist races on one instance and on so many of the nearest, at most."""
    regional_share: float = 0.3
    """Of the races, those on all instances that one incumbent serves. A single slot serves all."""

    min_snapshots: int = 5
    first_snapshot_tolerance: float = 0.05
    """A task starts on the coordinator's model, unless the runs have since grown by more."""
    snapshot_instances: int = 128
    best_parents: int = 12
    """So many of the predicted best on a race's instances are parents."""
    all_rounders: int = 30
    """So many of the predicted best over all instances are contenders."""

    hardness_exponent: float = 0.3
    """An instance's share of the time grows with this power of its expected time."""
    patience: float = 3
    """After so many cutoffs spent in vain on an instance, it gets half as much time."""


@dataclass(frozen=True)
class HalvingSettings:
    initial_design_share: float = 0.15
    """Of the time before the final choice, at most."""
    final_share: float = 0.3
    finishing_share: float = 0.5
    """Of the final choice's time, before the incumbents get the whole cutoff."""
    min_snapshots: int = 40
    promoted_share: float = 1 / 3
    """One over the reduction factor."""
    first_rung_instances: int = 8
    runs_at_minimum_budget: int = 2000
    """The minimum budget is such that a search could afford about so many."""
    least_minimum_budget: float = 0.05
    max_rung_share: float = 0.2
    """A rung is in use if passing it takes at most this share of the task's time."""
    uninformative_odds: float = 0.2
    """Of an instance that a run at the minimum budget says little about, against another's."""
    screening_weight: float = 1.5
    """Its time, against that of one rung."""
    screening_instances: int = 64
    """At least. Each costs a run of every incumbent."""
    slack_factor: float = 1.5
    """After the portfolio's proof, a challenger may take this much longer for its own."""
    max_waiting: int = 30
    """Challengers that have passed the screening, and wait for the first rung."""


@dataclass(frozen=True)
class ProposerSettings:
    random_share: float = 0.15
    crossover_share: float = 0.15
    """Of variations, as is `random_share`. The rest are mutations."""
    mutation_changes: tuple[int, ...] = (1, 1, 2, 2, 3, 4, 6)
    """Most parameters hardly matter, so changing one at a time would waste most runs."""
    faulty_after: int = 12
    """A value that has only failed, so many times, is no longer preferred as untried."""

    unguided_share: float = 0.15
    """Of the challengers, those that SMAC leaves to the next proposer..."""
    unsolved_unguided_share: float = 0.4
    """...and on an instance that nothing has solved."""
    guided_changes: tuple[int, ...] = (3, 4, 6, 8, 12)


@dataclass(frozen=True)
class ModelSettings:
    """Deviations are those of the priors, in the log of a time."""

    effect_deviation: float = 0.15
    """Of a parameter value's effect."""
    many_parameters: int = 50
    """In a space with fewer, each is expected to matter more."""
    prior_weight: float = 1.0
    """Of a solver's experience."""
    exploration: float = 0.7
    """The share of an effect's uncertainty that a draw explores."""
    component_deviation: float = 0.3
    hardness_deviation: float = 2.0
    sparsity: float = 0.5
    """The share of an effect's square that widens its prior."""
    usual_noise: float = 0.45
    noise_prior_runs: int = 8
    """An instance's noise is judged as if it had so many more runs, typical of all instances."""
    overfit: float = 0.3
    """New runs miss the prediction by more than those that it was fitted to: by this share, on
    real clasp, if it has fitted as many effects as there are solved runs."""
    iterations: int = 10
    number_weight: float = 0.7
    solver_weight: float = 5.0
    """How much a number, and the choice of solver or threads, may matter, against a category."""

    nearest_instances: int = 10
    landmarks: int = 96
    rank: int = 24
    """Of the Nyström approximation of the instances' kernel, as are the `landmarks`."""
    common_share: float = 0.4
    single_instance_share: float = 0.1
    """Of what a parameter does, what it does on all instances alike, and on one alone."""
    length_scale: float = 0.6
    """Similarity fades over this share of the usual distance between instances."""


@dataclass(frozen=True)
class SelectionSettings:
    leaders: int = 6
    curve_leaders: int = 2
    """So many of the best on each instance are contenders."""
    most_run: int = 40
    """So are these many with the most runs, which may be good everywhere and fastest nowhere."""
    clear_gain: float = 0.1
    """The share of a portfolio's cost that a component must save, without its largest win."""
    standard_errors: float = 2
    """To replace a whole portfolio, its lead must also be so many."""

    least_gain: float = 0.04
    """Over the number of slots: the share of the cost that a component must save to beat `none`."""
    judged_after: int = 10
    """A start with fewer runs than this may still fill a slot for which nothing was found."""

    resampled_instances: int = 1500
    real_share: float = 0.15
    """Of those, the real instances, with predictions only where runs are missing."""
    max_hardness_deviation: float = 0.7
    """Of the log of a resampled instance's hardness, from its original's."""
    correlation_length: float = 6.0
    """Components this far apart, about three changes, have a third of their noise in common."""
    pessimism: float = 0.7
    """Added to the log of the time of a component without runs, and less with every run."""


@dataclass(frozen=True)
class SimplifyingSettings:
    """Losses are in the log of a member's cost on the instances that it serves."""

    share: float = 0.15
    """Of the budget."""
    validation_share: float = 0.3
    """Of that, for checking the result."""
    instances: range = range(4, 48)
    """That judge a member: as many as leave time for some `probes` of each."""
    probes: int = 2
    tolerance: float = 0.05
    hopeless: float = 0.3
    """A simpler component is not even run if the model expects it to lose more."""
    model_deviation: float = 0.05
    """Of what the model expects one change to be worth."""
    luck: float = 2
    """The standard errors by which a member looks too good on the runs that it was chosen for."""
    slack_factor: float = 3
    """Of the cap, and the most that one instance can say for either side."""


@dataclass(frozen=True)
class ValidationSettings:
    first_cap_share: float = 1 / 8
    """The share of the cutoff under which the defaults are first run."""
    runs_of_a_start: int = 8
    """In the initial design."""
    audit_instances: int = 2
    """A component that has solved something is run on so many refuting instances..."""
    final_audit_instances: int = 3
    """...and a finalist on so many."""
    audit_sample: int = 50
    """Of so many satisfiable instances, the cheapest tests a component that says otherwise."""
    missed_instances: int = 3
    """The leaders on so many instances that the finalists miss are tried on the others."""
    stock_share: float = 0.25
    """Of a step's time under `stock`, for scoring the results of its configurator runs."""


@dataclass(frozen=True)
class ConfiguratorSettings:
    scheduler: SchedulerSettings = SchedulerSettings()
    racing: RacingSettings = RacingSettings()
    capping: AdaptiveCapping = AdaptiveCapping()
    halving: HalvingSettings = HalvingSettings()
    proposers: ProposerSettings = ProposerSettings()
    model: ModelSettings = ModelSettings()
    selection: SelectionSettings = SelectionSettings()
    simplifying: SimplifyingSettings = SimplifyingSettings()
    validation: ValidationSettings = ValidationSettings()
