# Every target sets up what it needs in .venv; only Python 3.11 or later and make are assumed.
PYTHON ?= python3
BIN := .venv/bin

# A sample of every step of a job. Screen design, peers and whole processes are left to `make test`.
QUICK_TESTS := core codecs layout profile test_api.py test_released_dots.py \
  $(addprefix pages/,test_images.py test_pnm.py test_cups_pages.py tiff/test_tiff.py pdf/test_pdf.py) \
  $(addprefix screens/test_,threshold.py multitone.py table.py tiles.py amfm.py file.py) \
  $(addprefix devices/,pcl pulse plates cups) \
  $(addprefix pipeline/test_,bands.py jobs.py) \
  $(addprefix transports/test_,folders.py pjl_status.py) \
  $(addprefix watch/test_,arrivals.py folder.py options.py outputs.py) \
  color/test_separation.py calibration/test_measurements.py emulator/test_model.py screenlab/analysis

.PHONY: install demo man quick test check bench quality calibrate wheel kernel-list clean

install: .venv/run
	@echo "rip is ready: $(BIN)/rip --help"

demo: .venv/run
	$(BIN)/python -m rip.demo out/demo
	@echo "To inspect these jobs in your browser, run: $(BIN)/rip view out/demo"

man: .venv/run
	$(BIN)/python -m rip.cli.man out/man/man1

quick: .venv/test
	$(BIN)/python -m pytest -n auto --dist loadfile -q $(addprefix tests/,$(QUICK_TESTS)) $(PYTEST_FLAGS)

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

quality: .venv/run
	$(BIN)/python -m benchmarks.quality

calibrate: .venv/run
	$(BIN)/python -m rip.calibration.shipped

wheel: .venv/test
	$(BIN)/python -m rip.precompile
	$(BIN)/python -m build --wheel --no-isolation
	rm -r rip/native/precompiled

kernel-list: .venv/run
	$(BIN)/python -m rip.precompile --list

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
