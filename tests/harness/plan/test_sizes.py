"""Numbers of nodes as users write them."""

import pytest

import schemes
from harness.plan.cases import MAX_NODES, parse_sizes


def test_sizes():
    assert parse_sizes("2^16+1, 1000,1e3,2**3,1_024,") == [8, 1000, 1024, 65537]
    assert parse_sizes("3..20") == [3, 6, 12, 20]
    assert parse_sizes("2^28") == [MAX_NODES] == [schemes.MAX_NODES]


@pytest.mark.parametrize("text", ["0", "-4", "ten", "1.5", "2^29", "9^999", "2^", "8..4", "١٢"])
def test_bad_sizes_are_named(text):
    with pytest.raises(ValueError, match=text.replace("^", r"\^")):
        parse_sizes(text)
