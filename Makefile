PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile \
	-c constraints.txt -e

.PHONY: demo test lint bench reports

demo: .venv/.has-core
	$(BIN)/qmap-bench -m experiment=smoke results_dir=demo/results
	$(BIN)/qmap-report results_dir=demo/results reports_dir=demo/report

test: .venv/.has-dev
	$(BIN)/pytest -n 2 -q

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.has-bench
	for name in simulator gradient wide least_shedding noisy_shot coordination workers paid_queue report_scale reading; do \
		OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 RAYON_NUM_THREADS=1 \
		$(BIN)/python -m benchmarks.$$name || exit 1; done

reports: .venv/.has-core
	$(BIN)/qmap-report results_dir=results/published reports_dir=reports plans=false first=ranking

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@ .venv/.has-core
