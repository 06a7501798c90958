import sys
from pathlib import Path

from treelabel._clash import clashes

if __name__ == "__main__":
    if clashes():  # `-m` puts the current folder first, which the command `treelabel` does not.
        sys.path[:] = [folder for folder in sys.path if Path(folder).resolve() != Path.cwd()]

    from harness.cli import main

    sys.exit(main())
