"""The objective `anytime`: the area under the curve of solutions, so good ones early."""

from acpp.core.quality import Behaviour, Reference
from acpp.core.run import Rules
from acpp.objectives.losses import CurveObjective


class Anytime(CurveObjective):
    measure = "area"
    area_weight = 0.98

    def value(self, behaviour: Behaviour, reference: Reference, rules: Rules) -> float:
        return reference.area(behaviour)

    def merit(self, behaviour: Behaviour, reference: Reference, rules: Rules) -> float:
        """The published selectors are defined on scores, with time to break ties."""
        return reference.score(behaviour)


OBJECTIVE = Anytime()
