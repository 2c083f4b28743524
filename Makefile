PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
STUBS ?= proto

.PHONY: run test test-install bench test-deploy deploy check stubs

run: $(VENV)/.has-gread  ## Run a cluster of 32 agents; pass flags in ARGS
	@$(BIN)/gread run $(ARGS)

test: $(VENV)/.has-test  ## Run the tests that need no Docker
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not deploy" $(ARGS)

test-deploy: $(VENV)/.has-dev  ## Run the tests that need Docker, as root
	$(BIN)/pytest -q -m deploy tests/deploy $(ARGS)

deploy: $(VENV)/.has-dev  ## Generate the dashboards and deploy/
	$(BIN)/python -m gread.deploy.dashboards
	$(BIN)/gread deploy compose --checkout . --out deploy >/dev/null
	$(BIN)/gread deploy kubernetes --checkout . --out deploy/kubernetes >/dev/null
	rm deploy/kubernetes/secret.yaml

test-install:  ## Install a wheel and the last commit elsewhere, and run each
	PYTHON=$(PYTHON) sh tests/install.sh

bench: $(VENV)/.has-test  ## Measure speed and memory beside their baselines; name cases in ARGS
	PYTHONPATH=tests $(BIN)/python -m benchmarks $(ARGS)

check: $(VENV)/.has-dev  ## Lint, check types and imports, and check that the stubs are current
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	fresh=$$(mktemp -d) && $(MAKE) -s stubs STUBS=$$fresh && \
	  diff -r -x '*.proto' -x __init__.py -x __pycache__ -x py.typed $$fresh/gread proto/gread && \
	  rm -r $$fresh

stubs: $(VENV)/.has-dev  ## Generate the stubs from the protos
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m grpc_tools.protoc -I proto \
	  --python_out=$(STUBS) --grpc_python_out=$(STUBS) \
	  --mypy_out=quiet:$(STUBS) --mypy_grpc_out=quiet:$(STUBS) proto/gread/v1/*.proto

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --disable-pip-version-check -e '.$(if $(filter gread,$*),,[$*])'
	@touch $@
