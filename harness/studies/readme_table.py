"""Copy the reference run's headline table into the README."""

import re
from pathlib import Path

if __name__ == "__main__":
    table = Path("results/reference/tables/headline.md").read_text("utf-8").partition("-->")[2]
    readme = Path("README.md")
    marked = re.compile(r"(?<=<!-- headline -->).*(?=<!-- /headline -->)", re.S)
    readme.write_text(marked.sub(lambda _: f"{table}\n", readme.read_text("utf-8")), "utf-8")
