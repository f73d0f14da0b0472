"""Grounding or flattening an instance with the encodings that the launcher carries."""

from __future__ import annotations

import os

from .answers import Streams
from .options import Refusal, note
from .preparing import NoRoom
from .programs import Installation
from .scratch import on_disk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from .jobs import Ending
    from .lineup import Lineup
    from .preparing import Input, Library
    from .turns import Starter


def translate(instance: Input, starter: Starter, lineup: Lineup) -> None:
    if instance.kind == "asp":
        _ground(instance, starter)
    elif instance.kind == "minizinc":
        racers = [lineup.racers[number] for number in lineup.timetable.usable]
        libraries = [racer.library for racer in racers if racer.library]
        if selector := starter.portfolio["selector"]:
            libraries.append(tuple(selector["library"]))
        failures = _flatten(instance, starter, libraries)
        for racer in racers:
            if racer.library in failures:
                lineup.timetable.drop(racer.number)
        for library, failure in failures.items():
            if not lineup.timetable.usable:
                raise failure
            note(f"going on without `{' '.join(library)}`: {failure}")


def _ground(instance: Input, starter: Starter) -> None:
    from .grounding import ground_command, grounded

    grounder = _translator("grounder", starter)
    streams = Streams(on_disk)
    streams.stdout = instance.folder.file("ground.aspif")
    files = [*_encodings(instance, starter, "lp"), instance.path]
    job = starter.job(ground_command(grounder, files, starter.portfolio["constants"]), streams)
    job.environment["CLINGOPATH"] = ":".join(
        filter(None, [_home(instance), os.environ.get("CLINGOPATH")])
    )
    ending = starter.run(job)
    errors = _errors("grounding", ending, streams)
    if ending.error or not grounded(ending.code, errors, streams.stdout.path):
        # `python -m clingo` follows its messages with a traceback.
        raise _failure("grounding", instance, ending, errors.partition("Traceback")[0].strip())
    instance.translations[()] = streams.stdout.path


def _flatten(
    instance: Input, starter: Starter, libraries: Iterable[Library]
) -> dict[Library, Refusal]:
    """Once for each library. Returns those that fail. FlatZinc stays as it is."""
    from .flattening import flatten_commands, marked, print_command

    if instance.suffix == ".fzn":
        with open(instance.path, "rb") as file:
            if not any(line.startswith(b"var ") and b": acpp_m" in line for line in file):
                copy = instance.folder.file("marked.fzn").fill(marked(instance.path))
                instance.translations[()] = copy.path
        return {}
    minizinc = _translator("minizinc", starter)
    files = [*_encodings(instance, starter, "mzn"), instance.path]
    constants = starter.portfolio["constants"]
    failures = {}
    for number, library in enumerate(dict.fromkeys(libraries)):
        fzn, ozn = (instance.folder.file(f"flat-{number}.{end}") for end in ("fzn", "ozn"))
        for command in flatten_commands(minizinc, library, files, constants, fzn.path, ozn.path):
            streams = Streams(on_disk)
            ending = starter.run(starter.job([*command, "-I", _home(instance)], streams))
            errors = _errors("flattening", ending, streams)
            if not (ending.code or ending.error):
                copy = instance.folder.file(f"marked-{number}.fzn").fill(marked(fzn.path))
                instance.translations[library] = copy.path
                instance.printers[library] = print_command(minizinc, ozn.path)
                os.unlink(fzn.path)
                fzn.close()
                break
        else:
            failures[library] = _failure("flattening", instance, ending, errors)
    return failures


def _translator(name: str, starter: Starter) -> list[str]:
    assert starter.portfolio["translator"]
    return Installation(name, starter.portfolio["translator"]).call


def _encodings(instance: Input, starter: Starter, extension: str) -> list[str]:
    return [
        instance.folder.file(f"encoding-{number}.{extension}").fill([text]).path
        for number, text in enumerate(starter.portfolio["encodings"], 1)
    ]


def _home(instance: Input) -> str:
    """The translator may be reading a copy, but the instance's includes mean its own folder."""
    return os.path.dirname(os.path.abspath(instance.name))


def _errors(work: str, ending: Ending, streams: Streams) -> str:
    if ending.limit:
        note(f"{work} ran out of {'memory' if ending.limit == 'memory' else 'disk space'}")
        raise NoRoom
    return ending.error or streams.stderr.tail(4000).strip()


def _failure(work: str, instance: Input, ending: Ending, errors: str) -> Refusal:
    errors = errors.replace(instance.path, instance.name)
    return Refusal(f"{instance.name}: {work} failed:\n{errors or f'exit {ending.code}'}")
