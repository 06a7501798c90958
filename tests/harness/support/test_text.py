"""Text that is safe to show and to share."""

from hypothesis import given, settings
from hypothesis import strategies as st

from harness.support.text import printable, spreadsheet_original, spreadsheet_safe


@settings(derandomize=True, database=None)
@given(st.text("'=+-@ \t\r1a"))
def test_the_guard_against_formulas_can_be_undone(text):
    cell = spreadsheet_safe(text)
    assert spreadsheet_original(cell) == text
    assert not cell.lstrip().startswith(("=", "+", "@", "-a"))


def test_control_characters_are_spelt_out():
    assert printable("é\x1b[2J\n") == "é\\x1b[2J\\n"
