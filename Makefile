PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := sh tools/install.sh $(VENV)
SCRIPT := PYTHONPATH=tests $(BIN)/python
STUBS ?= proto
KEYWORDS ?= daemon/gread/api/keywords.py
# Stubs refuse a grpcio or protobuf older than what generated them, so the oldest that we allow
# generates them. It lives apart, and all else runs on the newest.
GENERATOR := grpcio-tools==1.71.0 mypy-protobuf==3.7.0
GENERATOR_HOME := $(abspath $(VENV))/generator
# From conda-forge, for `make test-deploy`.
CONDA_PROGRAMS := docker-compose=5.5.1 etcd=3.4.16 kubernetes-client=1.34.3 kubernetes-server=1.34.3
# The tests start hundreds of processes, which must not each compile the source.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-install bench test-deploy deploy check stubs pictures record-release

run: $(VENV)/.has-gread  ## Run a cluster of 32 agents; pass flags in ARGS
	@$(BIN)/gread run $(ARGS)

# Many tests wait for a process or a timeout, so four workers pay even on two cores.
test: $(VENV)/.has-test  ## Run the tests, but for the slow ones and those that need Docker
	$(BIN)/pytest -q -n 4 --dist worksteal -m "not deploy and not slow" $(ARGS)

test-slow: $(VENV)/.has-test  ## Run the tests that need a browser, Prometheus or many processes
	$(BIN)/pytest -q -n 2 -m "slow and not deploy" $(ARGS)

test-deploy: $(VENV)/.has-dev $(VENV)/conda/.ready  ## Run the tests that need Docker or Kubernetes
	$(BIN)/pytest -q -m deploy tests/deploy $(ARGS)

# The links are so slow that 8 nodes take several scrapes to learn. A round lasts a minute.
STORY := --link-delay 200 --link-rate 128kbit --payload-bytes 1500 --packets --rate 20 --requests 1200

deploy: $(VENV)/.has-dev  ## Generate the dashboards and deploy/
	$(BIN)/python -m gread.deploy.dashboards
	$(BIN)/gread deploy compose --checkout . --out deploy $(STORY) >/dev/null
	$(BIN)/gread deploy kubernetes --checkout . --out deploy/kubernetes >/dev/null
	cd deploy/kubernetes && rm -r secret.yaml Dockerfile prometheus grafana

test-install:  ## Install and run elsewhere, on the lowest versions and on the newest
	PYTHON=$(PYTHON) sh tests/install.sh

bench: $(VENV)/.has-test  ## Measure speed and memory beside the release; name cases in ARGS
	$(SCRIPT) -m benchmarks $(ARGS)

check: $(VENV)/.has-dev  ## Lint, and check types, imports, the stubs and what is released
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	fresh=$$(mktemp -d) && $(MAKE) -s stubs STUBS=$$fresh KEYWORDS=$$fresh/keywords.py && \
	  diff -r -x '*.proto' -x __init__.py -x __pycache__ -x py.typed $$fresh/gread proto/gread && \
	  diff $$fresh/keywords.py $(KEYWORDS) && \
	  rm -r $$fresh
	$(SCRIPT) -m released

record-release: $(VENV)/.has-dev  ## At a release: record all that later changes must keep
	$(SCRIPT) -m released --record

stubs: $(VENV)/generator/.ready $(VENV)/.has-dev  ## Generate the protos' stubs and the API's keywords
	PATH="$(GENERATOR_HOME)/bin:$$PATH" PYTHONPATH="$(GENERATOR_HOME)" \
	  $(BIN)/python -m grpc_tools.protoc -I proto \
	  --python_out=$(STUBS) --grpc_python_out=$(STUBS) \
	  --mypy_out=quiet:$(STUBS) --mypy_grpc_out=quiet:$(STUBS) proto/gread/v1/*.proto
	$(BIN)/python tools/keywords.py $(KEYWORDS)

pictures: $(VENV)/.has-gread  ## Draw the SVGs in docs/images from real runs
	$(BIN)/python tools/pictures.py
	$(BIN)/python tools/flows_picture.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/generator/.ready: Makefile | $(BIN)/python
	@rm -rf "$(GENERATOR_HOME)"
	@$(INSTALL) --target "$(GENERATOR_HOME)" $(GENERATOR)
	@touch $@

$(VENV)/conda/.ready: Makefile | $(BIN)/python
	@command -v micromamba >/dev/null || { echo "This needs micromamba; install it." >&2; exit 1; }
	@rm -rf "$(@D)"
	micromamba create -q -y -p "$(abspath $(@D))" --override-channels -c conda-forge $(CONDA_PROGRAMS)
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	@echo "Installing into $(VENV) ..." >&2
	@$(INSTALL) -e '.$(if $(filter gread,$*),,[$*])'
	@touch $@

# The long runs behind docs/checking.md. Pass flags in ARGS.
.PHONY: long-contention long-campaign long-explore long-kills long-soak long-ledger long-full-disk fuzz-frames fuzz-traces

long-campaign: $(VENV)/.has-test  ## Inject faults into 100,000 simulated clusters
	$(BIN)/gread campaign --seeds 100000 $(ARGS)

long-contention: $(VENV)/.has-test  ## Tabulate cost and time against requests in flight
	$(SCRIPT) tests/long_runs/contention.py $(ARGS)

long-explore: $(VENV)/.has-test  ## Explore every interleaving of three requests on small lines
	$(SCRIPT) -m exploration

long-kills: $(VENV)/.has-test  ## SIGKILL agents and the controller 100 times under load
	$(SCRIPT) tests/long_runs/kills.py $(ARGS)

long-soak: $(VENV)/.has-test  ## Watch memory and disk through ten minutes of load
	$(SCRIPT) tests/long_runs/soak.py $(ARGS)

long-ledger: $(VENV)/.has-test  ## Measure a state folder over five million requests
	$(SCRIPT) tests/long_runs/ledger_growth.py $(ARGS)

long-full-disk: $(VENV)/.has-test  ## Fill a real disk under a state folder; Linux only
	unshare --map-root-user --mount env $(SCRIPT) tests/long_runs/full_disk.py

fuzz-frames: $(VENV)/.has-test  ## Fuzz the handlers of frames for five minutes
	$(INSTALL) atheris
	$(BIN)/python tests/fuzz/fuzz_frames.py -max_total_time=300 -max_len=128 -len_control=0 $(ARGS)

fuzz-traces: $(VENV)/.has-test  ## Fuzz the readers of traces for three minutes
	$(INSTALL) atheris
	$(BIN)/python tests/fuzz/fuzz_traces.py -max_total_time=180 $(ARGS)
