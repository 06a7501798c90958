# Linux, macOS and Windows, by the README's route without make.
name: systems

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install -c constraints.txt -e ".[dev]"
      - name: Benchmark, in the system's own encoding
        run: treelabel bench --profile quick
      - name: Test, with the pinned constants
        run: python -m pytest -q -n auto --maxprocesses 4 --dist loadfile
        env:
          PYTHONUTF8: "1" # The tests, unlike the product, open files without naming an encoding.
