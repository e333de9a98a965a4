PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
TEST_PACKAGES := g++ libsoapysdr0.8 libsoapysdr-dev lua5.3 lua5.4 postgresql rtl-sdr tshark \
	soapysdr0.8-module-airspy soapysdr0.8-module-rtlsdr
FOLDERS := dissectors captures analyzer plugins tui

# Installs those of the Debian packages $(1) that are missing.
apt = @if command -v apt-get >/dev/null && ! dpkg -s $(1) >/dev/null 2>&1; then \
	$(SUDO) apt-get update -q && \
	$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends $(1); fi

.PHONY: demo install test lint types bench

demo: install
	$(BIN)/dmrscope demo

# Byte code is written here, as PYTHONDONTWRITEBYTECODE would leave every start to compile the source.
install: $(VENV)/.installed
	$(BIN)/python -m compileall -q $(FOLDERS)

test: install $(VENV)/.test-installed
	$(call apt,$(TEST_PACKAGES))
	$(MAKE) lint types
	$(BIN)/pytest -n 2

lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs to see the checkout under its import name.
types:
	mkdir -p build/types && ln -sfn ../.. build/types/dmrscope
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml $(FOLDERS:%=-p dmrscope.%)

bench: install $(VENV)/.test-installed
	$(call apt,$(TEST_PACKAGES) dsdcc)
	$(BIN)/pip install -q -e '.[bench]'
	set -e; for benchmark in tests/benchmarks/bench_*.py; do echo "== $$benchmark"; $(BIN)/python $$benchmark; done

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.test-installed: $(VENV)/.installed
	$(BIN)/pip install -q -e '.[test]'
	touch $@
