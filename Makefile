PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
BENCHMARKS ?= main_job chain data_sheets solver phases double_pipe exchangers compact generate tables training_speed training stated_errors studies search search_models search_tespy search_cases search_noisy answer_time reports catalogue networks synthesis synthesis_real calibration cleaning installed prior
NEWEST_PYTHON ?= $(shell for minor in 15 14 13 12 11; do python3.$$minor -c '' 2>/dev/null && echo python3.$$minor && break; done)
QUICK_TESTS ?= tests/core tests/physics tests/datasets tests/surrogates tests/search tests/cases tests/pipelines
BIOME_VERSION := 2.3.11
BIOME := .venv/biome-$(BIOME_VERSION)/node_modules/.bin/biome
# Without npm, `make test` skips Biome, unless every check is required.
IF_NPM := $(if $(HXLAB_REQUIRE_PROGRAMS)$(shell command -v npm),$(BIOME))
# Any warning, such as a broken link, fails the build. It starts afresh, so that no earlier page can hide one.
BUILD_DOCS = rm -rf build/docs && $(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs

export MLFLOW_DISABLE_TELEMETRY := true

.PHONY: demo docs format test test-lowest test-newest bench

demo: .venv/installed-core
	$(BIN)/hxlab pipeline examples/data-sheet.toml --out runs/demo --force

docs: .venv/installed-docs
	$(BUILD_DOCS)

test: .venv/installed-test $(IF_NPM)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(if $(IF_NPM),$(BIOME) ci --colors=off,@echo "Skipped: Biome's check of the reports' scripts, which needs Node.js with npm.")
	$(BIN)/mypy
	PYTHONPATH=.typing $(BIN)/lint-imports --no-logo
	$(BUILD_DOCS)
	$(BIN)/pytest -n auto --dist loadgroup

format: .venv/installed-test $(BIOME)
	$(BIN)/ruff format .
	$(BIOME) check --write

# These two build environments of their own, and take too long for every change.
test-lowest:
	.ci/other-versions lowest $(PYTHON) -n auto --dist loadgroup $(QUICK_TESTS)

test-newest:
	.ci/other-versions newest $(NEWEST_PYTHON) -n auto --dist loadgroup

bench: .venv/installed-bench
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit 1; done

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("hxlab needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

$(BIOME): | .venv/pyvenv.cfg
	@command -v npm >/dev/null || { echo "Biome lints the reports' scripts, and needs Node.js with npm." >&2; exit 1; }
	npm install --prefix .venv/biome-$(BIOME_VERSION) --no-save --no-package-lock --ignore-scripts --no-audit --no-fund @biomejs/biome@$(BIOME_VERSION)

.venv/installed-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable ".$(if $(filter core,$*),,[$*])"
	@# pip compiles on one core, and half of its work would be the libraries' own tests.
	@$(BIN)/python -W ignore -m compileall -qq -j 0 -x '[/\\]tests?[/\\]' .venv || true
	touch $@
