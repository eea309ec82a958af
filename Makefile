# Each target builds $(VENV) first if it is missing or out of date. Python 3.11 to 3.13.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run ui test test-all lint lint-workflows release-twice constraints

run: $(VENV)/.ui
	$(BIN)/foretell run --scenario reference --year 2035 --report

ui: $(VENV)/.ui
	$(BIN)/foretell ui

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --dist loadfile -m "not slow"

test-all: $(VENV)/.dev $(VENV)/.readers
	$(BIN)/pytest -q -n auto --dist loadfile -rs --durations 15

lint: $(VENV)/.dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

# Needs actionlint on PATH.
lint-workflows:
	actionlint .github/workflows/*.yml

release-twice: $(VENV)/.dev
	.ci/release-twice $(abspath $(BIN))/foretell

constraints: $(BIN)/uv
	$(BIN)/uv pip compile -q pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q uv

# Other projects' readers of foretell's files. They need other versions of pandas and jsonschema.
$(VENV)/.readers: tests/outside-readers.txt | $(BIN)/uv
	$(BIN)/uv venv -q --allow-existing --python $(BIN)/python $(VENV)/readers
	$(BIN)/uv pip install -q --python $(VENV)/readers/bin/python -r $<
	touch $@

$(VENV)/.ui $(VENV)/.dev: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install -q --python $(BIN)/python --compile-bytecode -c constraints.txt -e ".[$*]"
	touch $@
