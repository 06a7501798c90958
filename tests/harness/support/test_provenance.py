"""A stored message keeps the user's words, and loses what would identify their machine."""

import getpass
import platform
from pathlib import Path

from harness.support.provenance import anonymous


def test_stored_messages_name_no_folder_or_login(monkeypatch, tmp_path):
    monkeypatch.setattr(platform, "node", lambda: "zeus-2")
    monkeypatch.setattr(getpass, "getuser", lambda: "ada")
    elsewhere = tmp_path.parent / "my data" / "a.txt"
    text = f"ada@zeus-2: no '{elsewhere}' or {Path.cwd() / 'b.py'} on zeus-2"
    assert anonymous(text) == "<user>@<host>: no 'a.txt' or b.py on <host>"


def test_words_that_only_look_like_a_folder_or_a_user_stay(monkeypatch):
    monkeypatch.setattr(platform, "node", lambda: "tree")
    monkeypatch.setattr(getpass, "getuser", lambda: "node")
    text = "node 3 of the tree: '/left/right/' does not match /[01]+/x; n/2 is 1/3"
    assert anonymous(text) == text
