"""Schemes with settings, and what a subclass may claim of its labels."""

import pytest

import generators
import schemes
from schemes import Parameter, Scheme, registry


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})


class Padded(Scheme):
    name = "padded"
    block = Parameter(4, "zeros in front", least=0, most=64)
    tail = generators.Parameter(1)

    def encode(self, parents):
        plain = schemes.get("naive").encode(parents)
        return ["0" * self.block + label + "1" * self.tail for label in plain]

    def adjacent(self, a, b):
        inner = slice(self.block, -self.tail)
        return schemes.get("naive").adjacent(a[inner], b[inner])


class Prepared(Padded):
    name = "prepared"

    def __init__(self):
        self.padding = "0" * self.block


def test_a_name_sets_parameters_in_any_order():
    plain = schemes.register(Padded)
    scheme = schemes.get("padded:tail=3:block=0")
    assert scheme.name == "padded:block=0:tail=3"
    assert list(scheme.encode([-1, 0])) == ["00111", "10111"]
    assert (plain.name, plain.block, plain.tail) == ("padded", 4, 1)
    assert schemes.get(scheme.full_name).adjacent("00111", "10111")


def test_an_own_init_sees_the_settings():
    schemes.register(Prepared)
    assert schemes.get("prepared:block=7").padding == "0" * 7
    schemes.register(Prepared())
    with pytest.raises(ValueError, match="give its class"):
        schemes.get("prepared:block=7")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("padded:block=65", "from 0 to 64, got 65"),
        ("padded:block=x", "written as in padded:block=4:tail=1"),
        ("padded:size=3", "cannot take 'size=3'"),
        ("padded:block=1:block=2", "given block twice"),
        ("naive:block=8", "takes no parameters"),
        ("paded:block=8", "did you mean 'padded'"),
    ],
)
def test_bad_settings_are_explained(name, message):
    schemes.register(Padded)
    with pytest.raises(ValueError, match=message):
        schemes.get(name)


def test_a_name_with_a_colon_of_its_own_still_works():
    schemes.register(Padded)
    odd = schemes.register(type("Odd", (Padded,), {"name": "padded:odd"}))
    assert schemes.get("padded:odd") is odd
    assert schemes.get("padded:odd:block=2:v1").name == "padded:odd:block=2"


def test_a_parameter_may_not_take_a_word_of_full_names():
    with pytest.raises(ValueError, match="may not call a parameter 'forests'"):
        schemes.register(type("Bad", (Padded,), {"forests": Parameter(2)}))
