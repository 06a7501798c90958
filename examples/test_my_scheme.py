"""A test of a scheme of your own. Run it with `pytest examples/test_my_scheme.py`."""

from pathlib import Path

from my_scheme import ParentPointer

import treelabel


def test_it_is_right():
    treelabel.verify(ParentPointer, max_nodes=7)


def test_its_labels_keep_their_size():
    pins = Path(__file__).with_name("pins.csv")  # Made once, with update=True.
    treelabel.check(ParentPointer, ["path", "prufer"], sizes=[15, 16], baseline=pins)
