"""Text that is safe to show and to share."""

import getpass
import platform
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from harness.support.provenance import anonymous
from harness.support.text import printable, spreadsheet_original, spreadsheet_safe


@settings(derandomize=True, database=None)
@given(st.text("'=+-@ \t\r1a"))
def test_the_guard_against_formulas_can_be_undone(text):
    cell = spreadsheet_safe(text)
    assert spreadsheet_original(cell) == text
    assert not cell.lstrip().startswith(("=", "+", "@", "-a"))


def test_control_characters_are_spelt_out():
    assert printable("é\x1b[2J\n") == "é\\x1b[2J\\n"


def test_stored_messages_name_no_folder_host_or_user(monkeypatch):
    monkeypatch.setattr(platform, "node", lambda: "zeus")
    monkeypatch.setattr(getpass, "getuser", lambda: "ada")
    text = f"ada@zeus: no '/srv/my data/a.txt', {Path.cwd()}/b.py or C:\\x\\c.py; n/2 is 1/3"
    assert anonymous(text) == "<user>@<host>: no 'a.txt', b.py or c.py; n/2 is 1/3"
