"""Thin commands: parse, call the library, print.

Commands import the library inside their bodies, so that `--help` answers at once.
"""

from acpp.cli.entry import main

__all__ = ["main"]
