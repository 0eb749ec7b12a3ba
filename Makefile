# The first Python of version 3.11 or later; `make demo PYTHON=...` names another.
PYTHON ?= $(shell for python in python3.11 python3 python3.14 python3.13 python3.12 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-slow lint bench

demo: $(VENV)/.product
	$(BIN)/gridgas demo

test: $(VENV)/.tools
	$(BIN)/pytest -n 2 -m "not slow and not engine and not browser"

# The browser tests skip, and say why, where there is no Chromium.
test-slow: $(VENV)/.tools
	$(BIN)/pytest -n 2 -m "(slow or browser) and not engine"

# The last line checks the JavaScript, and needs Node.js.
lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings --colors=off

bench: $(VENV)/.tools
	$(BIN)/python -m benchmarks.bench $(BENCH)

$(BIN)/python:
	@$(or $(PYTHON),false) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "gridgas needs Python 3.11 or later; name one with PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[test,lint]"
	touch $@ $(VENV)/.product
