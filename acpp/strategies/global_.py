"""Global: one step, in the joint space of all k components."""

from acpp.configurators.base import Configurator
from acpp.configurators.context import Checkpoint
from acpp.core.settings import SearchSettings


def global_(configurator: Configurator, checkpoint: Checkpoint, settings: SearchSettings) -> None:
    whole = configurator.context.subproblem
    checkpoint.begin("all slots at once")
    results = configurator.configure_jointly(whole.step(whole.slots), checkpoint.left())
    checkpoint.keep(results[0], whole.slots)
    checkpoint.finish_steps(whole.slots)
