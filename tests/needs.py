"""What tests need from the machine. Outside CI a missing thing skips the test; in CI it fails."""

import os
import shutil
from pathlib import Path

import pytest


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    return shutil.which(name) or lacking(f"{name} is not installed")


def from_environment(variable):
    return os.environ.get(variable) or lacking(f"{variable} is not set")


def data(relative=""):
    return Path(from_environment("ACPP_DATA")) / relative
