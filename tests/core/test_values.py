import dataclasses
import pickle

import pytest

from rip.core.values import frozen


@frozen
class Dot:
    size: int
    secret: str = dataclasses.field(default="", repr=False)
    note: str = dataclasses.field(default="", compare=False)


@frozen(kw_only=True, eq=False)
class Unique:
    size: int


def test_values_compare_hash_and_print_by_their_fields():
    assert Dot(1) == Dot(1, note="x") and len({Dot(1), Dot(1, note="x"), Dot(1, "x")}) == 2
    assert Dot(1) != Unique(size=1) and Unique(size=1) != Unique(size=1)
    assert repr(Dot(1, "password")) == "Dot(size=1, note='')"


def test_a_value_is_replaced_or_copied_but_never_changed():
    dot = pickle.loads(pickle.dumps(dataclasses.replace(Dot(1, "a"), size=2)))
    for change in (
        lambda: setattr(dot, "size", 3),
        lambda: setattr(dot, "other", 3),
        lambda: delattr(dot, "size"),
    ):
        with pytest.raises(dataclasses.FrozenInstanceError):
            change()
    assert dot == Dot(2, "a")
