"""Print the tables of `make speed` as Markdown."""

import argparse

import schemes
from harness.studies import reader_speed, speed
from harness.support.progress import announce_compiling, note
from harness.support.provenance import describe_machine, package_versions
from harness.support.system import steady_allocator

SECTIONS = {
    "rivals": speed.against_libraries,
    "start-up": speed.start_up,
    "reading": speed.reading,
    "readers": reader_speed.readers,
    "stored": speed.stored_labels,
    "scaling": speed.as_n_grows,
    "growth": speed.growth,
    "huge": speed.one_huge_tree,
}


def main() -> None:
    """Measure and print the tables that the command line selects."""
    parser = argparse.ArgumentParser(prog="python -m harness.speed", description=__doc__)
    parser.add_argument(
        "--tables",
        nargs="+",
        choices=SECTIONS,
        default=["rivals", "start-up", "reading", "readers", "stored"],
        help="the tables to measure (default: the first five; the others take 45 minutes and "
        "up to 16 GB of memory)",
    )
    parser.add_argument(
        "--schemes",
        nargs="+",
        choices=schemes.names(),
        default=schemes.names(),
        help="the schemes to measure (default: all)",
    )
    parser.add_argument(
        "--log-nodes",
        type=int,
        choices=range(4, 22),
        default=20,
        metavar="K",
        help="scale every size so that the first tree has 2^K nodes (default: 20)",
    )
    args = parser.parse_args()
    announce_compiling()
    steady_allocator()
    machine = describe_machine()
    versions = ", ".join(f"{name} {version}" for name, version in package_versions().items())
    print(f"{machine['cpu']}, {machine['system']}, Python {machine['python']}, {versions}.")
    chosen = [schemes.get(name) for name in args.schemes]
    for name in args.tables:
        note(f"measuring: {name}")
        for table in SECTIONS[name](chosen, 1 << args.log_nodes):
            print(f"\n### {table.title}\n\n{table.to_unmarked_markdown().rstrip()}", flush=True)


if __name__ == "__main__":
    main()
