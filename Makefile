# Each target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
PROFILE ?= default
ARGS ?=
CONSTRAINTS ?= constraints.txt

BIN := $(VENV)/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS)
TYPE_CHECKS := types-linux types-darwin types-win32

.PHONY: help bench test lint speed constants reference clean $(TYPE_CHECKS)

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile

bench: $(VENV)/installed ## Run the benchmark; write tables and plots to runs/ (PROFILE=quick|default|full, ARGS="...")
	"$(BIN)/treelabel" bench --profile $(PROFILE) $(ARGS)

test: $(VENV)/installed-dev ## Run the tests, including the check of the pinned label sizes
	@"$(BIN)/python" -m compileall -q schemes generators harness treelabel  # Workers write no bytecode.
	"$(BIN)/python" -m pytest -q -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/installed-dev ## Run ruff on all code, and mypy on the source for Linux, macOS and Windows
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	@$(MAKE) --no-print-directory -j 3 $(TYPE_CHECKS)

$(TYPE_CHECKS): types-%:
	"$(BIN)/mypy" --platform $* --cache-dir .mypy_cache/$*

speed: $(VENV)/installed-dev ## Compare time and memory with scipy, networkx, pandas and others (ARGS="--help")
	"$(BIN)/python" -m harness.speed $(ARGS)

constants: $(VENV)/installed ## Update the pinned label sizes in results/constants.csv
	"$(BIN)/treelabel" check --update

reference: $(VENV)/installed ## Measure results/reference/ again, and update the README's table
	rm -rf runs/reference
	"$(BIN)/treelabel" bench --profile default --out runs/reference
	rm -rf results/reference
	mkdir results/reference
	cd runs/reference && cp -R results.csv run.json report.html tables plots ../../results/reference
	"$(BIN)/python" -m harness.studies.real_data --readme

clean: ## Remove the virtual environment and the tools' caches, but keep runs/
	rm -rf "$(VENV)" build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("treelabel needs Python 3.11 or newer: try make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	@echo "Installing treelabel into $(VENV)"
	@$(PYTHON) -m venv "$(VENV)"
	@$(INSTALL) -e .
	@touch "$@"

$(VENV)/installed-dev: $(VENV)/installed
	@echo "Installing the development tools into $(VENV)"
	@$(INSTALL) -e '.[dev]'
	@touch "$@"
