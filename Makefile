PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test check bench pictures check-install frozen setup

demo: setup  ## Open the workstation on the example
	$(BIN)/riftscope demo

test: setup  ## Run the tests; ARGS goes to pytest
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

check: setup  ## Lint, types and import contracts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict app
	$(BIN)/lint-imports

bench: setup  ## Measure speed
	$(BIN)/python tests/benchmarks/run.py $(ARGS)

pictures: setup  ## Draw the pictures in docs/ again
	$(BIN)/python docs/draw_pictures.py

check-install: setup  ## Install from a wheel and from the git URL, and try each
	$(BIN)/python packaging/check_install.py $(ARGS)

frozen: setup  ## Build the one-folder application in dist/, and try it
	$(BIN)/python packaging/freeze.py $(ARGS)

setup:
	@PYTHON="$(PYTHON)" sh packaging/setup.sh
