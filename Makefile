# The first Python 3.11 or later on the PATH; name another with `make PYTHON=...`.
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-slow lint bench clean

demo: $(VENV)/has-ionfit
	$(BIN)/ionfit fit NaCl:activity --model debye-huckel --mcmc --seed 1 --out demo

test: $(VENV)/has-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/has-test
	$(PYTEST) -m slow

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-bench
	$(BIN)/python benchmarks/atlas_time.py
	$(BIN)/python benchmarks/batch_scaling.py
	$(BIN)/python benchmarks/big_jobs.py
	$(BIN)/python benchmarks/command_time.py
	$(BIN)/python benchmarks/estimate_speed.py
	$(BIN)/python benchmarks/file_scaling.py
	$(BIN)/python benchmarks/model_speed.py
	$(BIN)/python benchmarks/msa_speed.py
	$(BIN)/python benchmarks/refit_time.py
	$(BIN)/python benchmarks/sampler_speed.py
	$(BIN)/python benchmarks/sticky_speed.py

clean:
	rm -rf $(VENV) demo

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "ionfit needs Python 3.11 or later on the PATH." >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-ionfit: pyproject.toml | $(BIN)/pip
	@echo "Installing ionfit into $(VENV); the first time takes a minute."
	$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q ionfit  # which pip leaves out of an editable install
	@touch $@

$(VENV)/has-%: $(VENV)/has-ionfit
	$(INSTALL) --editable ".[$*]"
	@touch $@
