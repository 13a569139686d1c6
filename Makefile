PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint kernels system broker test-install

# Open the monitor on the demo, in the terminal where there is no display.
run: $(VENV)/.run
	$(BIN)/fhrmon

# The kernels are compiled first, or each test process would compile them for itself.
test: $(VENV)/.dev broker
	$(MAKE) --no-print-directory -j2 lint kernels
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 sh scripts/without_network.sh $(BIN)/pytest -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

kernels: $(VENV)/.run
	$(BIN)/python scripts/compile_kernels.py

# Install from a wheel and from a git URL, outside the checkout, and run the demo from each.
test-install: $(VENV)/.dev
	sh scripts/check_install.sh $(BIN)/python

broker: $(VENV)/.run
	@sh scripts/get_mosquitto.sh $(BIN)

system:
	@sh scripts/system_packages.sh $(PYTHON)

$(VENV)/.run: pyproject.toml | system
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"fhrmon needs Python 3.11 or newer: name one, as in make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --disable-pip-version-check -e .
	@touch $@

# The vendor's HackEEG client lists packages that it does not use, and some of them do not build.
$(VENV)/.dev: $(VENV)/.run
	$(BIN)/pip install --disable-pip-version-check --quiet --no-warn-conflicts -e '.[dev]'
	$(BIN)/pip install --disable-pip-version-check --quiet --no-deps hackeeg==0.3.0
	@touch $@
