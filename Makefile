# Needs only python3 and make. Everything that it installs goes into .uv and .venv.

UV := $(or $(shell command -v uv 2>/dev/null),.uv/bin/uv)
BIN := .venv/bin
export UV_PROJECT_ENVIRONMENT := .venv

.PHONY: demo test lint install install-dev

demo: install
	$(BIN)/fieldplan run examples/demo.yaml --out runs/demo

# Compiled once here, so that the test processes do not each do it.
test: install-dev
	$(BIN)/python -c "from fieldplan.simulator.engine import compile_kernels; compile_kernels()"
	$(BIN)/pytest -n 2 $(PYTEST_ARGS)

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: | $(UV)
	$(UV) sync --frozen --inexact --no-dev

install-dev: | $(UV)
	$(UV) sync --frozen --inexact

.uv/bin/uv:
	python3 scripts/install_uv.py .uv
