"""One parameter of a solver: its domain, and when it is active."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from random import Random
from typing import Literal

from acpp.core.component import Value
from acpp.core.errors import InputError
from acpp.core.expression import Expression, evaluate, names
from acpp.core.wording import quoted, suggestion

ParameterKind = Literal["categorical", "ordinal", "integer", "real"]

NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
LARGEST = 1e300
_STEP = 0.2
"""The standard deviation of a step to a neighbour, on the unit scale."""
_DIGITS = 6
"""Drawn reals keep this many digits of their range, so that people can read them."""


def as_number(value: object) -> int | float | None:
    """The finite number that a value is or spells, if any. Whole numbers stay exact."""
    if isinstance(value, str) and len(value) < 400 and NUMBER.fullmatch(value):
        exact = Decimal(value)
        value = int(exact) if exact == exact.to_integral_value() else float(exact)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST:
        return value
    return None


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    kind: ParameterKind
    default: Value
    choices: tuple[str, ...] = ()
    """Empty for numbers."""
    low: float = 0
    high: float = 0
    log: bool = False
    switch: str | None = None
    """From irace: what is written directly before the value on the command line."""
    condition: Expression | None = None
    bounds: tuple[Expression, Expression] | None = None
    """From irace: bounds that depend on other parameters. They narrow `low` and `high`."""

    @property
    def constant(self) -> bool:
        return len(self.choices) == 1 if self.choices else self.low == self.high

    @property
    def parents(self) -> list[str]:
        expressions = (self.condition, *(self.bounds or ()))
        return list(dict.fromkeys(name for part in expressions for name in names(part)))

    def holds(self, value: Value) -> bool:
        if self.choices:
            return value in self.choices
        if isinstance(value, str) or (self.kind == "integer" and not isinstance(value, int)):
            return False
        return self.low <= value <= self.high

    def parse(self, value: object) -> Value:
        """A value as a user wrote it: `0.50` names the category `0.5`, and true names `yes`."""
        if self.choices:
            if (choice := self.choice(value)) is not None:
                return choice
            hint = suggestion(value if isinstance(value, str) else "", self.choices)
            raise InputError(f"{quoted(value)} is no value of {self.name}{hint}")
        number = as_number(value.strip() if isinstance(value, str) else value)
        if number is None or (self.kind == "integer" and number != int(number)):
            wanted = "a whole number" if self.kind == "integer" else "a number"
            raise InputError(f"{self.name} must be {wanted}, not {quoted(value)}")
        number = int(number) if self.kind == "integer" else float(number)
        if not self.holds(number):
            domain = f"[{self.low}, {self.high}]"
            raise InputError(f"{quoted(value)} is outside the range {domain} of {self.name}")
        return number

    def choice(self, value: object) -> str | None:
        """The one category that a value spells, if any."""
        if isinstance(value, str) and value in self.choices:
            return value
        if isinstance(value, bool):
            words = ("true", "yes", "on", "1") if value else ("false", "no", "off", "0")
            alike = [choice for choice in self.choices if choice.lower() in words]
        elif (number := as_number(value)) is not None:
            if str(value) in self.choices:
                return str(value)
            alike = [choice for choice in self.choices if as_number(choice) == number]
        else:
            return None
        return alike[0] if len(alike) == 1 else None

    def unit(self, value: Value) -> float:
        """Where a value lies in the domain, from 0 to 1, on the parameter's own scale."""
        if self.choices:
            return self.choices.index(str(value)) / max(1, len(self.choices) - 1)
        low, high = self._scaled(self.low), self._scaled(self.high)
        return (self._scaled(float(value)) - low) / (high - low) if high > low else 0.0

    def from_unit(self, unit: float) -> Value:
        if self.choices:
            return self.choices[round(min(1.0, max(0.0, unit)) * (len(self.choices) - 1))]
        if unit <= 0 or unit >= 1 or self.constant:
            return self.clamp(self.low if unit <= 0 else self.high)
        low, high = self._scaled(self.low), self._scaled(self.high)
        number = low + unit * (high - low)
        number = math.exp(number) if self.log else number
        span = min(number, self.high - self.low) if self.log else self.high - self.low
        if self.kind == "real":
            number = round(number, _DIGITS - 1 - math.floor(math.log10(span))) + 0.0
        return self.clamp(number)

    def clamp(self, number: float) -> Value:
        number = min(self.high, max(self.low, number))
        if self.kind == "real":
            return float(number)
        return min(int(self.high), max(int(self.low), round(number)))

    def sample(self, rng: Random) -> Value:
        if self.choices:
            return rng.choice(self.choices)
        if self.kind == "real":
            return self.from_unit(rng.random())
        if not self.log:
            return rng.randint(int(self.low), int(self.high))
        return self.clamp(
            math.exp(rng.uniform(math.log(self.low - 0.5), math.log(self.high + 0.5)))
        )

    def near(self, value: Value, rng: Random) -> Value:
        """Another value, unless there is only one: any category, or a number close by."""
        if self.constant or not self.holds(value):
            return self.sample(rng)
        if self.kind == "categorical":
            return rng.choice([choice for choice in self.choices if choice != value])
        unit = self.unit(value)
        while not 0 <= (target := rng.gauss(unit, _STEP)) <= 1:
            pass
        if (other := self.from_unit(target)) != value:
            return other
        step = 1 if target > unit else -1
        if self.choices:
            return self.choices[self.choices.index(str(value)) + step]
        if self.kind == "integer" and self.holds(int(value) + step):
            return int(value) + step
        return self.clamp(self.high if value == self.low else self.low)

    def within(self, values: Mapping[str, Value]) -> "Parameter | None":
        """Itself with its dependent bounds worked out; None if they leave no value."""
        if self.bounds is None:
            return self
        low, high = (evaluate(bound, values) for bound in self.bounds)
        if low is None or high is None or not (low <= self.high and high >= self.low):
            return None
        low, high = max(low, self.low), min(high, self.high)
        if self.kind == "integer":
            low, high = math.ceil(low), math.floor(high)
        return replace(self, low=low, high=high, bounds=None) if low <= high else None

    def fixed(self, value: Value) -> "Parameter":
        if isinstance(value, str):
            return replace(self, default=value, choices=(value,))
        return replace(self, default=value, low=value, high=value)

    def _scaled(self, number: float) -> float:
        return math.log(number) if self.log else float(number)
