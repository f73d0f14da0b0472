"""Known answers: one instance and its verdict a line."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from acpp.core.errors import InputError
from acpp.core.instance import Instance, Verdict
from acpp.core.wording import quoted
from acpp.formats.names import NAME_LIMIT, Row, match_rows
from acpp.formats.rows import table_lines

log = logging.getLogger(__name__)

VERDICTS: dict[str, Verdict] = {
    **dict.fromkeys(("sat", "satisfiable", "10"), "sat"),
    **dict.fromkeys(("unsat", "unsatisfiable", "20"), "unsat"),
    **dict.fromkeys(("unknown", "indeterminate", "timeout", "?", "0"), ""),
}
_SEPARATORS = " \t\xa0,;|"


def read_answers(path: Path) -> list[Row[Verdict]]:
    if not (rows := list(_rows(path))):
        raise InputError("holds no answer; write lines such as `a.cnf UNSAT`", path)
    return rows


def _rows(path: Path) -> Iterator[Row[Verdict]]:
    started = False
    for index, (number, line) in enumerate(table_lines(path)):
        if len(line) > NAME_LIMIT:
            raise InputError(f"is longer than the limit of {NAME_LIMIT} characters", path, number)
        name, word = _split(line)
        if word.lower() not in VERDICTS:
            name, word = _split(re.split(r"\s#", line)[0])
        if name and word.lower() in VERDICTS:
            started = True
            yield Row(name, VERDICTS[word.lower()], number)
        elif started or index >= 5 or re.search(r"\w\.[a-z]{2}", line, re.IGNORECASE):
            # Anything else above the first answer is a title or a header.
            cause = f"expected an instance and then SAT, UNSAT or UNKNOWN, not {quoted(line)}"
            raise InputError(cause, path, number)


def _split(line: str) -> tuple[str, str]:
    """From the right, as names may hold spaces and commas."""
    line = line.rstrip(_SEPARATORS + '"')
    cut = max(line.rfind(separator) for separator in _SEPARATORS + '"') + 1
    name = line[:cut].removesuffix('"').strip(_SEPARATORS)
    if len(name) > 1 and name[0] == name[-1] == '"':
        name = name[1:-1].replace('""', '"').strip()
    return name, line[cut:]


def with_answers(instances: Sequence[Instance], path: Path | None) -> list[Instance]:
    """The instances with the file's answers. Copies share an answer, and must agree."""
    given = match_rows(read_answers(path), instances, path) if path else {}
    if path and not given:
        raise InputError(f"names none of the instances, such as {instances[0].name}", path)
    known: dict[str, tuple[Verdict, str]] = {}
    for instance in instances:
        for answer in filter(None, (instance.answer, given.get(instance.key))):
            first, name = known.setdefault(_question(instance), (answer, instance.name))
            if first != answer:
                what = name if name == instance.name else f"{name} (the same as {instance.name})"
                raise InputError(f"{what} is given as both SAT and UNSAT", path)
    if path:
        log.info("%s has answers for %d instances", path, sum(map(bool, given.values())))
    return [
        replace(instance, answer=known[question][0])
        if (question := _question(instance)) in known
        else instance
        for instance in instances
    ]


def _question(instance: Instance) -> str:
    """What has one answer. With a bare name, specifics or the seed may make the instance."""
    return instance.content if instance.source else instance.key
