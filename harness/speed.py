"""`python -m harness.speed`."""

from harness.studies.speed.options import main

if __name__ == "__main__":
    main()
