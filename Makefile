# Every target sets up what it needs, in .venv. Python 3.11 or later is all that it takes.
PYTHON ?= python3
BIN := .venv/bin
# .ci/run brings uv, which installs faster than pip.
UV := $(wildcard .venv-uv/bin/uv)
VENV := -m venv $(if $(UV),--without-pip)
install = $(if $(UV),$(UV) pip install --python $1,$1/bin/python -m pip install --disable-pip-version-check) --quiet
LAYER_PINS := $(wildcard layers/*/requirements.txt)

STACK ?= senjo
ARCH ?= arm64
# For sam build and the packaging test, which need Lambda's own Python.
PYTHON_313 ?= python3.13
# `MIRROR=` on the command line goes back to JMA. A variable of that name in the environment is not ours.
MIRROR_OVERRIDE := $(if $(filter command line,$(origin MIRROR)),'Mirror="$(MIRROR)"')
DASHBOARD_OVERRIDE := $(if $(DASHBOARD),WithDashboard=$(DASHBOARD))
SAM := .venv-sam/bin/sam
OFFLINE := AWS_ACCESS_KEY_ID=local AWS_SECRET_ACCESS_KEY=local AWS_EC2_METADATA_DISABLED=true AWS_DEFAULT_REGION=ap-northeast-1
NATIVE := $(if $(filter x86_64,$(shell uname -m)),x86_64,arm64)
BUILD := PATH="$(CURDIR)/.venv-runtime/bin:$$PATH" $(OFFLINE) $(SAM) build
# SAM leaves bytecode out and a layer is read-only, so every cold start would compile what it imports.
COMPILE := .venv-runtime/bin/python -m compileall -q -j0 --invalidation-mode unchecked-hash -x /tests/

export SAM_CLI_TELEMETRY := 0

.PHONY: demo test lint catalogue validate bench year week cost build build-native package-test deploy

demo: .venv/.base
	$(BIN)/senjo demo

# There is a worker for each core, so numpy's own threads would only get in their way.
test: .venv/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

catalogue: .venv/.base
	cd tests && ../$(BIN)/python -m support.catalogue

validate: .venv-sam/.done
	$(OFFLINE) $(SAM) validate --lint
	npx --yes asl-validator@4.0.0 --no-arn-check --json-path statemachine/flow.asl.json

# RELEASE=334bc69 also runs that commit, which the ratios of the cold starts and of `senjo run` need.
bench: .venv/.bench
	$(BIN)/python benchmarks/targets.py $(if $(RELEASE),--release $(RELEASE))
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/stack.py
	$(BIN)/python benchmarks/open_rain.py
	$(BIN)/python benchmarks/sites.py
	$(BIN)/python benchmarks/serve.py
	$(BIN)/python benchmarks/backtest.py
	$(BIN)/python benchmarks/report.py
	$(BIN)/python benchmarks/events.py

year: .venv/.base
	$(BIN)/python benchmarks/year.py

week: .venv/.bench
	$(BIN)/python benchmarks/serve.py --week

cost: .venv/.test
	$(BIN)/python benchmarks/day.py $(DAY)

build: .venv-sam/.done .venv-runtime/.done
	$(BUILD) --parameter-overrides Architecture=$(ARCH)
	$(COMPILE) .aws-sam/build

build-native: .venv-sam/.done .venv-runtime/.done
	$(BUILD) --build-dir .aws-sam/native --parameter-overrides Architecture=$(NATIVE)

package-test: .venv/.test build build-native
	$(BIN)/pytest tests/packaging/test_built_functions.py

# The settings are checked before anything is built. Without CONFIG, OPEN_DATA, MIRROR or DASHBOARD, a stack keeps what it has.
deploy: .venv/.base
	$(if $(filter-out true false,$(OPEN_DATA)),$(error OPEN_DATA can't be '$(OPEN_DATA)'. Give true or false))
	$(if $(filter-out true false,$(DASHBOARD)),$(error DASHBOARD can't be '$(DASHBOARD)'. Give true or false))
	$(if $(CONFIG),$(BIN)/senjo settings --config "$(CONFIG)")
	$(MAKE) build
	$(SAM) deploy --stack-name $(STACK) --resolve-s3 --capabilities CAPABILITY_IAM --no-fail-on-empty-changeset \
		--parameter-overrides Architecture=$(ARCH) $(if $(OPEN_DATA),OpenData=$(OPEN_DATA)) $(MIRROR_OVERRIDE) $(DASHBOARD_OVERRIDE) \
		$(if $(CONFIG),"Settings=\"$$($(BIN)/senjo settings --config "$(CONFIG)")\"") $(SAM_ARGS)

# The layers' pins apply here too, so that the tests run the versions that are deployed.
.venv/.base: pyproject.toml $(LAYER_PINS)
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("senjo needs Python 3.11 or later: make PYTHON=python3.13")'
	$(PYTHON) $(VENV) .venv
	$(call install,.venv) $(addprefix -c ,$(LAYER_PINS)) --editable .
	@touch $@

.venv/.test .venv/.lint .venv/.bench: .venv/.%: .venv/.base
	$(call install,.venv) $(addprefix -c ,$(LAYER_PINS)) --editable '.[$*]'
	@touch $@

# SAM's command pins an older boto3, so it has an environment of its own.
.venv-sam/.done:
	$(PYTHON) $(VENV) .venv-sam
	$(call install,.venv-sam) aws-sam-cli==1.170.0
	@touch $@

# What Lambda provides: Python 3.13, boto3 and the runtime client, which has wheels for Linux only.
.venv-runtime/.done:
	$(PYTHON_313) -m venv .venv-runtime
	$(call install,.venv-runtime) boto3 'awslambdaric==4.2.3; sys_platform == "linux"'
	@touch $@
