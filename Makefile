# Every target sets up its own virtual environment, so a fresh clone needs only Python and make.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs bench test-package clean

demo: $(VENV)/.has-plot
	MPLBACKEND=Agg $(BIN)/python examples/plot_texture_classification.py \
		--figure build/demo.png $(if $(DATA),--data "$(DATA)")

test: $(VENV)/.has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.has-docs
	$(BIN)/sphinx-build -q -W --keep-going docs build/html

bench: $(VENV)/.has-peers
	$(BIN)/python benchmarks/run.py $(TOPICS)

test-package:
	PYTHON="$(PYTHON)" bash scripts/test_package.sh

clean:
	rm -rf build dist docs/auto_examples docs/generated docs/sg_execution_times.rst

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e ".[$*]"
	touch $@

$(VENV)/.has-peers: $(wildcard benchmarks/requirements*.txt) $(VENV)/.has-test
	$(BIN)/python -m pip install -q -r benchmarks/requirements.txt
	$(BIN)/python -m pip install -q --no-deps -r benchmarks/requirements-no-deps.txt
	touch $@
