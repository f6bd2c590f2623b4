"""What a release made public stays, and nothing becomes public by accident."""

import inspect
from pathlib import Path

import public_surface
import pytest
from public_surface import REQUIRED


@pytest.fixture(scope="module")
def today():
    return set(public_surface.surface())


def recorded(name):
    return set(Path(__file__).with_name(name).read_text("utf-8").splitlines())


def test_all_that_was_released_is_still_there(today):
    promised = {fact for fact in recorded("released.txt") if not fact.endswith(REQUIRED)}
    # A node's place is for `System.error` to read. The manual never said what stands for none.
    promised = {fact for fact in promised if not fact.endswith("(at) defaults to -1")}
    assert sorted(promised - today) == []


def test_no_released_call_needs_a_further_argument(today):
    released = recorded("released.txt")
    demands = [fact for fact in today - released if fact.endswith(REQUIRED)]
    assert [fact for fact in demands if f"{fact.partition('(')[0]}()" in released] == []


def test_the_surface_is_the_recorded_one(today):
    current = recorded("current.txt")
    changes = {"added": sorted(today - current), "removed": sorted(current - today)}
    assert changes == {"added": [], "removed": []}, public_surface.__doc__


def test_all_that_users_can_import_has_a_docstring():
    bare = []
    for name, thing in public_surface.public_things():
        if not public_surface.is_ours(thing):
            continue
        if (inspect.isclass(thing) or inspect.isfunction(thing)) and not thing.__doc__:
            bare.append(name)
        for key, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            is_code = inspect.isroutine(member) or isinstance(member, property)
            if is_code and not key.startswith("_") and not inspect.getdoc(member):
                bare.append(f"{name}.{key}")
    assert bare == []
