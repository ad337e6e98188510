PYTHON ?= python3
BIN := .venv/bin
# The tests wait about as long as they compute, so two cores keep four workers busy.
JOBS ?= 4
NATIVE := pixelnode/outputs/native
LOOPS := $(NATIVE)/loops.abi3.so
PURE := tests/core tests/formats tests/config/pixels tests/config/plan tests/config/schema \
	tests/inputs/ddp tests/inputs/frames tests/inputs/report tests/inputs/universes \
	tests/outputs/generators tests/outputs/render tests/test_imports.py

.PHONY: run test test-quick bench fuzz lint docs pictures image clean

run: .venv/run-ready  ## The demo, on loopback
	$(BIN)/pixelnode demo

test: .venv/dev-ready
	$(BIN)/pytest --numprocesses $(JOBS) --dist worksteal

test-quick: .venv/dev-ready  ## The pure packages
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal $(PURE)

lint: .venv/dev-ready
	$(BIN)/ruff check . .ci
	$(BIN)/ruff format --check . .ci
	$(BIN)/mypy

docs: .venv/dev-ready  ## The manual's lists, from the code
	$(BIN)/python docs/lists.py

pictures: .venv/dev-ready  ## The manual's pictures; needs Chromium
	$(BIN)/pip install --quiet --editable '.[pictures]'
	$(BIN)/python docs/images/effects.py
	PYTHONPATH=tests $(BIN)/python docs/images/pictures.py

fuzz: .venv/dev-ready  ## Each parser for FUZZ_SECONDS; FUZZ=config picks one
	$(BIN)/pip install --quiet --editable '.[fuzz]'
	$(BIN)/python -m fuzz --seconds $(or $(FUZZ_SECONDS),180) $(FUZZ)

bench: .venv/dev-ready  ## As root; BENCH="latency soak" picks parts
	$(BIN)/python -m benchmarks $(BENCH)

image:  ## As root: a card image from BASE, which is Raspberry Pi OS Lite. docs/release.md has the steps.
	deploy/image/build.sh "$(BASE)" "$(or $(DIST),dist)" "$(URL)"

clean:
	rm -rf .venv build dist $(LOOPS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(LOOPS): hatch_build.py $(wildcard $(NATIVE)/*.[ch]) | $(BIN)/pip
	@$(BIN)/python hatch_build.py

# After the bar, so that a change to the C compiles it again and installs nothing.
.venv/run-ready: pyproject.toml | $(BIN)/pip $(LOOPS)
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/pip $(LOOPS)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/run-ready
