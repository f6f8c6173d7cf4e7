# Each target builds the virtual environment that it needs; Python 3.11+ and make are all that must be there.
PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin

.PHONY: demo test lint check-package

demo: $(VENV)/.demo
	mkdir -p demo
	"$(BIN)/python" examples/world_cities.py demo
	"$(BIN)/gamds" fit demo/cities.csv --metadata demo/continents.csv --color continent -o demo/cities --overwrite
	"$(BIN)/mpiexec" -n 2 "$(BIN)/gamds" fit cube:6 --time-limit 2 -o demo/cube --overwrite
	@echo "Open demo/cities/report.html and demo/cube/report.html in a browser."

test: $(VENV)/.dev
	PATH="$(BIN):$$PATH" "$(BIN)/pytest" -n auto --maxprocesses 8 --dist loadgroup $(TESTS)

lint: $(VENV)/.dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

check-package: $(VENV)/.dev
	"$(BIN)/python" scripts/check_package.py

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml | $(VENV)/bin/python
	"$(BIN)/python" -m pip install --quiet --editable '.[mpi]'
	touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/bin/python
	"$(BIN)/python" -m pip install --quiet --editable '.[mpi,chem,bio,dev]'
	touch $@ $(VENV)/.demo
