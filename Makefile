# Needs only Python 3.11 or later and make: everything else is installed into .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
EXTRAS ?= test,lint
INSTALLED := $(VENV)/.installed-$(EXTRAS)

.PHONY: demo test lint

demo: $(INSTALLED)
	$(BIN)/grainwalk demo grainwalk-demo

test: $(INSTALLED)
	$(BIN)/python -m pytest -m "not realtime" -n auto --dist loadfile
	$(BIN)/python -m pytest -m realtime

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$(EXTRAS)]"
	touch $@
