"""Every name that a release gave out still leads to its object, and takes the same arguments."""

import inspect
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.stored.record_names import arguments_of, members_of

RECORDS = sorted((Path(__file__).parent / "stored").glob("names-*.txt"))
each_release = pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)


def read(record):
    return {name: rest for name, *rest in map(str.split, record.read_text().splitlines())}


def find(name):
    """The object, or None for a field of a class."""
    home, _, member = name.rpartition(".")
    if inspect.isclass(cls := resolve_name(home)):
        assert member in members_of(cls), name
        return getattr(cls, member, None)
    return resolve_name(name)


@each_release
def test_each_name_takes_its_old_arguments_in_their_old_order(record):
    with warnings.catch_warnings(action="error"):
        for name, old in read(record).items():
            now = arguments_of(find(name))
            by_position = [word for word in old if word[0] not in "=*"]
            assert now[: len(by_position)] == by_position, name
            assert {word.lstrip("=") for word in old} <= {word.lstrip("=") for word in now}, name
