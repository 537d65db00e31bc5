# Needs only Python 3.11 or later and make: everything else is installed into .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
EXTRAS ?= test
INSTALLED := $(VENV)/.installed-$(EXTRAS)
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
SCRIPTS := $(wildcard plugin_host/ui/static/*.js benchmarks/listening/*.js)

.PHONY: demo test lint

demo: $(VENV)/.installed
	$(BIN)/grainwalk demo grainwalk-demo

test: $(INSTALLED)
	$(BIN)/python -m pytest -m "not realtime" -n auto --dist loadfile
	$(BIN)/python -m pytest -m realtime

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/deno lint --quiet --config .ci/deno.json $(SCRIPTS)
	$(BIN)/deno check --quiet --config .ci/deno.json $(SCRIPTS)

# grainwalk alone, with none of the tools that test and lint it.
$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP_INSTALL) .
	touch $@

$(VENV)/.installed-%: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP_INSTALL) ".[$*]"
	touch $@
