"""The `[output]` table of a solver file: regular expressions for verdicts, cost and model."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from acpp.files.validation import Keys, Refusal, Text, such_that
from acpp.runtime.outputs.patterns import VERDICTS, compiled


def _compiles(expression: str) -> str:
    try:
        if compiled(expression).search(b""):
            raise Refusal("KEY matches an empty line, and so would match any output")
    except (re.error, RecursionError, OverflowError) as error:
        raise Refusal(f"KEY is no regular expression: {error}") from None
    return expression


_Expression = Annotated[Text, AfterValidator(_compiles)]
_Capturing = Annotated[
    _Expression,
    such_that(lambda text: compiled(text).groups, "KEY needs a group in brackets, such as (\\S+)"),
]


class OutputTable(Keys):
    satisfiable: _Expression | None = None
    unsatisfiable: _Expression | None = None
    optimal: _Expression | None = None
    unbounded: _Expression | None = None
    unknown: _Expression | None = None
    error: _Expression | None = None
    cost: _Capturing | None = None
    model: _Capturing | None = None
    sense: Literal["minimize", "maximize"] | None = None
    exit_codes: list[int] | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.model_fields_set & VERDICTS.keys():
            raise Refusal(f"KEY needs one of {', '.join(VERDICTS)}")
        if self.sense and not self.cost:
            raise Refusal("KEY needs a cost to go with it", "sense")
        if self.cost and not (self.sense or self.model):
            cause = "KEY needs a sense, or for a kind that acpp reads, a model to check it by"
            raise Refusal(cause, "cost")
        return self

    def patterns(self) -> tuple[tuple[str, str], ...]:
        given = self.given()
        if codes := given.pop("exit_codes", None):
            given["exit-codes"] = " ".join(map(str, codes))
        return tuple(sorted(given.items()))
