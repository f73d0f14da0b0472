"""Giving each solver a file that it reads, and finding what instances ask of solvers."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from acpp.core.component import digest
from acpp.core.errors import InputError
from acpp.core.instance import Instance, Problem
from acpp.core.progress import Show, show_nothing
from acpp.core.solver import Solver
from acpp.files import cache
from acpp.problems.prepared import SMALL
from acpp.problems.translating import translator_of
from acpp.runtime.copies import create_copy
from acpp.runtime.kinds import KINDS, Kind
from acpp.runtime.kinds.traits import refusal
from acpp.runtime.text import BadInput


def _refuse(error: InputError) -> None:
    raise error


def fit_for(
    solvers: Iterable[Solver],
    problem: Problem,
    instances: Sequence[Instance],
    show: Show = show_nothing,
    reject: Callable[[InputError], None] = _refuse,
) -> tuple[Instance, ...]:
    """The instances that one of the solvers can take, with all the files that they need."""
    solvers, kind = tuple(solvers), KINDS[problem.kind]
    instances = translator_of(problem.kind).for_solvers(solvers, problem, instances, show)
    if not kind.is_read or not any(s.format.has_costs or s.lacks for s in solvers):
        return instances
    fit = []
    for instance in instances:
        try:
            adapted = _adapted(instance, kind)
            refusals = [refusal(s.name, s.lacks, adapted.traits) for s in solvers]
            if refusals[0] and all(refusals):
                raise refusals[0]
            fit.append(adapted)
        except BadInput as error:
            # The lines of a translation, whose key covers more than content, are not the user's.
            own = instance.key == digest(instance.content, instance.seed, instance.specifics)
            reject(InputError(error.cause, instance.source, error.line if own else None))
    return tuple(fit)


def _adapted(instance: Instance, kind: Kind) -> Instance:
    size = os.path.getsize(instance.path)
    note = cache.entry("index", "adapted", instance.key, instance.path, size)
    suffix = kind.adapted_suffix or Path(instance.path).suffix
    path = cache.entry("instances", note.name, suffix=suffix)
    match cache.recall(note) if size > SMALL else None:
        case [None | int() as written, list(noted)] if cache.use(path) == written:
            traits = tuple(map(tuple, noted))
        case _:
            content, traits = kind.adapt(instance.path)
            written = _write(path, content, instance) if content else None
            if size > SMALL:
                cache.remember(note, [written, traits])
    return replace(instance, adapted="" if written is None else str(path), traits=traits)


def _write(path: Path, content: Iterator[bytes], instance: Instance) -> int:
    with cache.draft("instances") as draft:
        with create_copy(draft, [os.stat(instance.path)], 0o444) as file:
            file.writelines(content)
            size = file.tell()
        draft.replace(path)
    return size
