PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install serve test test-system lint openapi

install: $(READY)

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c requirements.txt -e ".[cluster,postgres,dev]"
	touch $@

serve: $(READY)
	$(BIN)/entropick serve $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest -n 2 -m "not system" $(ARGS)

test-system: $(READY)
	$(BIN)/python -m pytest -n 2 -m system $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
