PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

ifneq ($(wildcard ../shared/data),)
export OUTOFSAMPLE_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book lab test verify lint install pins

book: $(READY)  ## Execute the chapters and write _build/html. ARGS=--quick passes options on.
	$(BIN)/outofsample build $(ARGS)

lab: $(READY)  ## Open a chapter in JupyterLab. ARGS=indonesia names it.
	$(BIN)/outofsample lab $(ARGS)

test: $(READY)  ## The tests that need neither the network nor the data.
	OUTOFSAMPLE_OFFLINE=1 $(BIN)/pytest -n 2 --dist loadgroup -m "not real_data" $(ARGS)

verify: $(READY)  ## Build on the real data, then check reference values and stored runs.
	$(BIN)/outofsample build
	OUTOFSAMPLE_OFFLINE=1 $(BIN)/pytest -m real_data $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(READY)

pins:  ## Resolve constraints.txt anew.
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one with: make PYTHON=python3.12")'
	@$(PYTHON) -c 'import platform as p, sys; sys.exit((p.system(), p.machine()) == ("Darwin", "x86_64") and "JAX has no wheel for Intel Macs. On Apple silicon, use an arm64 Python: make PYTHON=/opt/homebrew/bin/python3")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --constraint constraints.txt --editable ".[dev]"
	$(BIN)/python -m compileall -q lib
	touch $@
