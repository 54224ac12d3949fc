PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test lint docs coverage benchmarks-setup

demo: .venv/installed
	$(BIN)/ritornello demo --output demo.html

test: lint docs
	$(BIN)/pytest --quiet --numprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Strict mode fails on a broken link or anchor.
docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

# Coverage cannot see into compiled kernels, so they run as plain Python here.
coverage: .venv/installed-dev
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest --quiet --numprocesses 2 --dist loadfile --cov --cov-report term:skip-covered

benchmarks-setup: .venv/installed-benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@
