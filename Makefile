PYTHON ?= python3
BIN := .venv/bin
DEMO := build/demo

.PHONY: demo test lint benchmark clean

demo: .venv/.installed
	@mkdir -p $(DEMO)
	$(BIN)/dnafmt compress examples/lambda.fa -f -o $(DEMO)/lambda.fa.dnx
	$(BIN)/dnafmt info $(DEMO)/lambda.fa.dnx
	$(BIN)/dnafmt verify $(DEMO)/lambda.fa.dnx
	$(BIN)/dnafmt faidx $(DEMO)/lambda.fa.dnx 'gi|9626243|ref|NC_001416.1|:1,001-1,140'
	$(BIN)/dnafmt decompress $(DEMO)/lambda.fa.dnx -o - | cmp - examples/lambda.fa

test: .venv/.installed-dev
	$(BIN)/pytest -n auto --dist loadgroup

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.installed-bench
	$(BIN)/python -m tools.benchmark

clean:
	rm -rf .venv build

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
