"""Schemes with settings, and what a subclass may claim of its labels."""

import pytest

import generators
import schemes
from schemes import Parameter, Scheme
from schemes.graphs import for_split, split_into_forests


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


def test_an_instance_takes_settings_and_its_stored_name_outlives_a_new_default():
    stored, labels = Padded().full_name, Padded().encode([-1, 0])
    product = for_split(Padded(), split_into_forests(3, [[0, 1], [1, 2], [2, 0]])).full_name
    assert (stored, product) == ("padded:block=4:tail=1:v1", "padded:block=4:tail=1:v1:forests=2")
    assert Padded(block=2).name == "padded:block=2"
    schemes.register(type("Later", (Padded,), {"block": Parameter(1)}))
    assert schemes.get(stored).adjacent(*labels)
    assert schemes.get(product).full_name == product
    with pytest.raises(TypeError, match="cannot take 'blok'"):
        Padded(blok=2)


def test_a_mixin_after_scheme_still_gets_its_arguments():
    class Sized:
        def __init__(self, size):
            self.size = size

    class Both(Padded, Sized):
        pass

    assert (Both(3).size, Both(size=5, block=2).size) == (3, 5)


@pytest.mark.parametrize("name", ["naive", "bounded-depth"])
def test_a_new_encoder_inherits_no_bound(name):
    parent = type(schemes.get(name))

    class Longer(parent):
        def encode(self, parents):
            return ["0" + label for label in super().encode(parents)]

    class Proved(Longer):
        def bound(self, n):
            return 99

    class Renamed(parent):
        name = "renamed"

    assert (Longer().bound(2), Longer().bound_for([-1, 0]), Longer().summary) == (None, None, "")
    assert Proved().bound_for([-1, 0]) == 99
    assert Renamed().bound_for([-1, 0]) == parent().bound_for([-1, 0]) > 0
