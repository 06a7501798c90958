"""Run the `treelabel` command as `python -m harness`."""

import runpy
import sys

if __name__ == "__main__":
    sys.argv[0] = "-m"  # As `treelabel` sees it while `python -m treelabel` starts.
    runpy.run_module("treelabel", run_name="__main__")
