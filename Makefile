PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test test-lowest lint clean

demo: .venv/installed
	$(BIN)/acpp parhydra --solver clasp --k 8 --b 2

install: .venv/installed

# Tests start many interpreters, which are slow without cached bytecode. Three processes fill two
# cores, as many tests wait, so NumPy's own threads would only be in the way.
test: .venv/installed-dev
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 3 --dist loadgroup

# Quick tests of all that touches a library, with the oldest dependencies that are allowed.
QUICK := tests/core tests/spaces tests/store tests/configurators tests/commands/test_request.py \
	tests/report/test_results.py tests/nightly/test_job.py tests/dispatch/test_planning.py \
	tests/cli/test_entry.py tests/cli/test_clasp.py::test_parhydra_on_cnf
test-lowest: .venv/lowest/installed
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 .venv/lowest/bin/pytest -q -n 2 $(QUICK)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

clean:
	rm -rf .venv acpp-out dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

.venv/lowest/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m venv .venv/lowest
	sed -n '/^dependencies/,/^batch/s/.*"\(.*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml >.venv/lowest/pins
	.venv/lowest/bin/pip install --quiet --no-compile --constraint .venv/lowest/pins \
		--editable '.[batch]' hypothesis pytest pytest-timeout pytest-xdist
	touch $@
