import re
from pathlib import Path

from harness import paper_figures
from schemes.optimal.bound import max_bits

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"


def unpadded(markdown):
    return re.sub(" +", " ", re.sub("--+", "--", markdown))


def test_a_small_run_gives_the_figures_that_the_definitions_do():
    text = unpadded(paper_figures.figures(16))
    # A path has k = 1 throughout, so its ids are 0, 2, …, 30.
    assert "| `path` | 1.875 | 8 |" in text
    # A star's centre has γ = 4 and class 2, and its 15 leaves have class 1 and rld 0.
    assert "| `star` | 0.938 | 0 | 0.00 | 15 | 1 | 0 | 0 |" in text


def test_the_page_shows_the_proved_bound_and_where_it_beats_naive():
    text = unpadded(paper_figures.figures(16))
    assert text[text.index("### The proved bound") :] in unpadded(PAGE.read_text("utf-8"))
    order = int(re.search(r"from 2\^(\d+)", text)[1])
    assert max_bits(2**order) < 2 * order
    assert max_bits(2 ** (order - 1)) >= 2 * (order - 1)
