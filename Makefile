# Every target sets up what it needs in .venv; only Python 3.11 or later and make are assumed.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo man test check bench calibrate clean

install: .venv/run
	@echo "rip is ready: $(BIN)/rip --help"

demo: .venv/run
	$(BIN)/python -m rip.demo out/demo
	@echo "To inspect these jobs in your browser, run: $(BIN)/rip view out/demo"

man: .venv/run
	$(BIN)/python -m rip.cli.man out/man/man1

test: .venv/test
	$(BIN)/python -m pytest -n auto --dist loadfile $(PYTEST_FLAGS)

check: .venv/check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/test
	$(BIN)/python -m compileall -q rip
	$(BIN)/python -m benchmarks $(BENCH_FLAGS)

calibrate: .venv/run
	$(BIN)/python -m rip.calibration.shipped

clean:
	rm -rf .venv out dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/test .venv/check: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,$*]"
	@touch $@ .venv/run
