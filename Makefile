PYTHON ?= python3
VENV := .venv
PEERS := .venv-peers
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
BENCHMARKS := $(shell grep -l '__main__' benchmarks/*.py | sed 's|.*/||; s|\.py||' | grep -v -e screenshots -e warping_speed)

.PHONY: demo test lint bench bench-peers wheel

demo: $(VENV)/.installed
	$(BIN)/cadenza demo $(ARGS)

# Compile once first: each test process would otherwise do it for itself.
test: $(VENV)/.installed-test
	$(BIN)/python -m cadenza.live.warm_up
	$(BIN)/python -m pytest -n 3 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-test $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-test bench-peers
	set -e; for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name; done

bench-peers: $(PEERS)/.installed
	NUMBA_CACHE_DIR=$(PEERS)/kernels $(PEERS)/$(SCRIPTS)/python -m benchmarks.warping_speed

$(PEERS)/.installed: pyproject.toml benchmarks/constraints.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/$(SCRIPTS)/python -m pip install --quiet -c benchmarks/constraints.txt -e '.[bench]'
	touch $@

wheel: $(VENV)/.installed
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Cadenza needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(INSTALL) -e .
	touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(INSTALL) -e '.[$*]'
	touch $@
