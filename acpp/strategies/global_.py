"""Global: one step that searches all k components at once."""

from acpp.strategies.arena import Course
from acpp.strategies.configurators import Configurator


def global_(configurator: Configurator, course: Course) -> None:
    whole = configurator.arena.goal
    course.begin("all slots at once")
    [results] = configurator.pursue([whole.step(whole.slots)], course.left())
    course.keep(results[0], whole.slots)
