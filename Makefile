PYTHON ?= python3
BIN := .venv/bin
PACKAGES := node planner protocol tools

.PHONY: demo test lint benchmarks generate

demo: .venv/.product
	$(BIN)/ringwake demo

test: .venv/.dev
	$(BIN)/pytest -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/types/ringwake
	for name in $(PACKAGES); do ln -sfn ../../../$$name build/types/ringwake/$$name; done
	MYPYPATH=build/types $(BIN)/mypy -p ringwake

benchmarks: .venv/.dev
	for script in tests/benchmarks/bench_*.py; do PYTHONPATH=tests $(BIN)/python $$script || exit; done

generate: .venv/.product
	$(BIN)/python -m ringwake.protocol.generate .

.venv/.product: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.dev: .venv/.product
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
