PYTHON ?= python3
BIN := .venv/bin
DEMO := build/demo
WHEEL := build/wheel
TOOLS := build/tools

.PHONY: demo wheel-demo kernels test test-gpu test-tools lint benchmark clean

# $(1) is the folder that holds the command.
define run-demo
	@mkdir -p $(DEMO)
	$(1)/dnafmt compress examples/lambda.fa -f -o $(DEMO)/lambda.fa.dnx
	$(1)/dnafmt info $(DEMO)/lambda.fa.dnx
	$(1)/dnafmt verify $(DEMO)/lambda.fa.dnx
	$(1)/dnafmt faidx $(DEMO)/lambda.fa.dnx 'gi|9626243|ref|NC_001416.1|:1,001-1,140'
	$(1)/dnafmt decompress $(DEMO)/lambda.fa.dnx -o - | cmp - examples/lambda.fa
endef

demo: .venv/.installed
	$(call run-demo,$(BIN))

# What a user gets: the built wheel, in an environment of its own, on PYTHON.
# Building it leaves the machine code in the checkout too, so `kernels` then has nothing to do.
wheel-demo:
	rm -rf $(WHEEL)
	$(PYTHON) -m venv $(WHEEL)
	$(WHEEL)/bin/pip wheel --quiet --no-deps --wheel-dir $(WHEEL)/dist .
	$(WHEEL)/bin/pip install --quiet --no-compile $(WHEEL)/dist/*.whl
	$(WHEEL)/bin/python -I tools/building/check_install.py
	$(call run-demo,$(WHEEL)/bin)

# An editable install has no machine code. This builds what is missing or older than its sources.
kernels: .venv/.installed
	$(BIN)/python -m dnafmt.native.prebuilding >/dev/null

test: .venv/.installed-dev kernels
	$(BIN)/pytest -n auto --dist loadgroup

# On a real GPU. It looks for one first, since building the kernels takes minutes.
test-gpu: .venv/.installed-dev
	$(BIN)/python -m tools.benchmark.real_gpu --card
	$(MAKE) kernels
	$(BIN)/pytest tests/execution/on_device.py
	$(BIN)/python -m tools.benchmark.real_gpu

# For the manual's recipes, and as real object stores. Snakemake holds other packages back, so it is kept apart.
test-tools:
	$(PYTHON) -m venv $(TOOLS)
	$(TOOLS)/bin/pip install --quiet --no-compile 'snakemake>=9'
	npm install --prefix $(TOOLS) --no-save --no-package-lock --ignore-scripts --loglevel=error igv@3 azurite@3
	@command -v micromamba >/dev/null || { echo 'MinIO is not installed, since that takes micromamba' >&2; exit 1; }
	micromamba create --yes --quiet --prefix $(abspath $(TOOLS))/minio --override-channels --channel conda-forge minio-server

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.installed-bench kernels
	$(BIN)/python -m tools.benchmark

clean:
	rm -rf .venv build dnafmt/native/machine_code

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
