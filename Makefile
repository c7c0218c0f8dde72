# Each target does its own set-up, in .venv/ and .servers/.

PYTHON ?= python3
BIN := .venv/bin

.PHONY: help demo test versions lint bench docs servers

help:
	@echo "make demo      a simulated plant through the real daemon"
	@echo "make test      the tests, against real servers"
	@echo "make versions  a short test on the lowest allowed libraries, and on the newest Python"
	@echo "make lint      style, types and import layers"
	@echo "make bench     the benchmarks"
	@echo "make docs      write docs/commands.md from the commands"
	@echo 'ARGS="..." is passed on to the demo, pytest, versions or the benchmarks.'

demo: .venv/.installed
	$(BIN)/monitor demo $(ARGS)

# Two workers fill two cores, and BLAS threads on top of them only get in the way.
test: servers
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 $(ARGS)

versions: servers
	$(BIN)/python -m tests.versions $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: servers
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/.installed
	$(BIN)/python -m docs.make_commands

servers: .venv/.installed-dev
	$(BIN)/python -m tests.servers.fetch

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv

INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --editable

.venv/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv/; the first time takes a minute or two."
	$(INSTALL) .
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv/, with the test tools; the first time takes a few minutes."
	$(INSTALL) '.[dev]'
	@touch .venv/.installed $@
