# Every target sets up what it needs: system libraries, .venv/ and the compiled kernels.

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := PATH="$(BIN):$$PATH" CYTHON="$(BIN)/cython" $(BIN)/python -m pip install --quiet
BUILD := $(PIP) --no-build-isolation

.PHONY: setup demo test test-checked lint collections bench bench-save bench-check clean

setup: $(VENV)/.built

$(VENV)/.built: pyproject.toml
	@PYTHON="$(PYTHON)" sh tools/system-packages.sh
	@echo "Creating $(VENV)/ with NumPy, SciPy, Cython, meson-python and scikit-sparse"
	@$(PYTHON) -m venv $(VENV)
	@$(PIP) "meson-python>=0.16" ninja "Cython>=3.0.10" "scipy>=1.13" "scikit-sparse>=0.4.12,<0.5"
	@echo "Compiling the kernels of wlcp-fast[cholmod]"
	@rm -rf $(VENV)/build
	@$(BUILD) -Cbuild-dir=$(VENV)/build --editable ".[cholmod]"
	@touch $@

$(VENV)/.extra-%: $(VENV)/.built
	@echo "Installing the packages of the extra '$*' (see pyproject.toml) into $(VENV)/"
	@$(BUILD) -Cbuild-dir=$(VENV)/build --editable ".[cholmod,$*]"
	@touch $@

demo: setup
	$(BIN)/python examples/demo.py

test: $(VENV)/.extra-test
	$(BIN)/python -m pytest -q

# The same tests on kernels that check every index. The ordinary build is restored afterwards.
test-checked: $(VENV)/.extra-test
	$(BUILD) --no-deps -Cbuild-dir=$(VENV)/build-checked -Csetup-args=-Dboundscheck=true --editable .
	$(BIN)/python -m pytest -q -m "not unchecked"; status=$$?; \
	$(BUILD) --no-deps -Cbuild-dir=$(VENV)/build --editable . && exit $$status

lint: $(VENV)/.extra-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

collections: $(VENV)/.extra-bench
	$(BIN)/python -m benchmarks.corpus $(ARGS)

bench: $(VENV)/.extra-bench
	$(BIN)/python -m benchmarks.race $(ARGS)

bench-save: $(VENV)/.extra-bench
	$(BIN)/python -m pytest -q benchmarks --benchmark-save=baseline $(ARGS)

bench-check: $(VENV)/.extra-bench
	@ls .benchmarks/*/*_baseline.json >/dev/null 2>&1 || { echo "Run make bench-save first"; exit 1; }
	$(BIN)/python -m pytest -q benchmarks --benchmark-compare --benchmark-compare-fail=min:30% $(ARGS)

clean:
	rm -rf $(VENV) build dist
