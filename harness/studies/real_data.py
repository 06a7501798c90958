"""Rewrite the manual's tables of label sizes: `python -m harness.studies.real_data FOLDER`."""

import argparse
import re
from pathlib import Path

import generators
import schemes
from generators import files
from harness.report.grid import markdown_grid
from harness.store.files import write_atomically
from harness.verify.subject import Subject
from schemes.core.arrays import Ints

DOCS = Path(__file__).parents[2] / "docs"
GENERATED_NODES = 2**16

Row = dict[str, object]


def measure(title: str, n: int, edges: Ints, parents: Ints | None = None) -> Row:
    """Return a table row with the max bits of each general scheme, after verifying its labels."""
    graph = Subject(edges, n)
    forest = graph if parents is None else Subject(parents)
    row: Row = {"input": title, "nodes": f"{n:,}"}
    if split := forest.split:
        row |= {"edges": f"{len(edges):,}", "k": split.k, "lower bound": split.lower_bound}
    row["⌈log n⌉"] = (n - 1).bit_length()
    sizes = {}
    for name in [*(name for name in schemes.names() if schemes.get(name).general), "classical"]:
        subject = graph if name == "classical" else forest
        sizes[f"`{name}`"] = subject.label(subject.decoder(name)).labels.max_bits
    fewest = min(sizes.values())
    return row | {name: f"**{bits}**" if bits == fewest else bits for name, bits in sizes.items()}


def measure_file(path: Path) -> Row:
    graph = files.read(path)
    return measure(path.name, graph.n, graph.edges, graph.parents)


def measure_family(name: str) -> Row:
    return measure(f"`{name}`", GENERATED_NODES, generators.get(name)(GENERATED_NODES, seed=0))


def replace_table(page: Path, heading: str, rows: list[Row]) -> None:
    table = markdown_grid([list(rows[0]), *(list(row.values()) for row in rows)]) + "\n"
    text = page.read_text(encoding="utf-8")
    write_atomically(page, re.sub(rf"(## {heading}\n\n)(\|.*\n)+", rf"\g<1>{table}", text))


def copy_headline() -> None:
    """Copy the reference run's table of max bits into the README."""
    table = Path("results/reference/tables/max-bits.md").read_text("utf-8").partition("-->")[2]
    readme = Path("README.md")
    marked = re.compile(r"(?<=<!-- headline -->).*(?=<!-- /headline -->)", re.S)
    write_atomically(readme, marked.sub(lambda _: f"{table}\n", readme.read_text("utf-8")))


def main() -> None:
    """Rewrite the tables in the manual, or with `--readme` the table in the README."""
    parser = argparse.ArgumentParser(description=__doc__)
    job = parser.add_mutually_exclusive_group(required=True)
    job.add_argument(
        "folder",
        nargs="?",
        type=Path,
        help="the folder with the files that docs/real-data.md lists",
    )
    job.add_argument("--readme", action="store_true", help=copy_headline.__doc__)
    folder, page = parser.parse_args().folder, DOCS / "real-data.md"
    if folder is None:
        copy_headline()
        return
    credited = re.findall(r"^\| (\S+) \| \[", page.read_text(encoding="utf-8"), re.MULTILINE)
    if missing := [name for name in credited if not (folder / name).is_file()]:
        parser.error(f"{folder} lacks {', '.join(missing)}")
    rows = [measure_file(folder / name) for name in credited]
    replace_table(page, "Forests", [row for row in rows if "k" not in row])
    replace_table(page, "Graphs", [row for row in rows if "k" in row])
    families = list(map(measure_family, generators.graph_names()))
    replace_table(DOCS / "graphs.md", "Measured sizes", families)


if __name__ == "__main__":
    main()
