PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: install demo test quick lint docs manual pictures site messages validation accuracy calibrate peer bench lock wheels

install: $(READY)

$(READY): requirements.lock pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	$(BIN)/python -m compileall -q runoff flows warehouse transforms schemas
	touch $@

demo: $(READY)
	$(BIN)/runoff demo

# The oldest client that must be able to read the published copy.
$(VENV)/duckdb-1.1: | $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --target $@ 'duckdb==1.1.*'

test: $(READY) $(VENV)/duckdb-1.1
	$(BIN)/pytest -n auto --dist loadfile

quick: $(READY)
	$(BIN)/pytest -n auto --dist loadfile -m "not slow"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python -m docs.generate

manual: $(READY)
	REWRITE_MANUAL=1 $(BIN)/pytest tests/manual

site: $(READY)
	$(BIN)/python -m mkdocs build --quiet
	@echo "Open build/site/index.html"

pictures: $(READY)
	$(BIN)/python -m docs.pictures

messages: $(READY)
	$(BIN)/python -m docs.catalogues

validation: $(READY)
	$(BIN)/python -m benchmarks.validation

accuracy: $(READY)
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.refusals
	$(BIN)/python -m benchmarks.negative_values

PEER := $(VENV)-peer/bin/python

$(PEER): | $(READY)
	$(BIN)/uv venv --quiet --python $(BIN)/python $(VENV)-peer
	$(BIN)/uv pip install --quiet --python $@ --compile-bytecode chainladder==0.10.1 pyarrow

peer: $(PEER)

bench: $(READY) $(PEER)
	$(BIN)/python -m benchmarks.speed --peer $(PEER) $(BENCH)

calibrate: $(READY)
	$(BIN)/python -m benchmarks.accuracy_fit

lock: $(READY)
	$(BIN)/uv pip compile --quiet --universal --all-extras --python-version 3.11 \
		--no-header --no-annotate pyproject.toml -o requirements.lock
	$(MAKE) wheels

# Users have no compiler, so every locked package needs a wheel on every system.
SYSTEMS := x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin x86_64-manylinux_2_28

wheels: $(READY)
	for system in $(SYSTEMS); do \
		MACOSX_DEPLOYMENT_TARGET=14.0 $(BIN)/uv pip compile --quiet --python $(BIN)/python \
			--python-platform $$system --only-binary :all: requirements.lock >/dev/null || exit 1; \
	done
