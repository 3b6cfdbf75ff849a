# `make demo` and `make test` set everything up in .venv. They need Python 3.11+ and a C compiler.
SYSTEM_PYTHON ?= python3
WAKELINE_DATA ?= ../shared/data
export WAKELINE_DATA

BIN := $(CURDIR)/.venv/bin
PYTHON := $(BIN)/python
export PATH := $(BIN):$(PATH)
HELPER := PYTHONPATH=tests $(PYTHON) -m

PACKAGED := pyproject.toml CMakeLists.txt $(shell find firmware_c/src firmware_c/include \
	firmware_c/drivers firmware_c/cmake \
	firmware_c/CMakeLists.txt bindings/cffi host hw_profiles -type f ! -name '*.pyc')
C_FILES = $(shell find firmware_c bindings host/native tests -name '*.[ch]' ! -path '*/profiles/*')

.PHONY: demo test test-full setup lint check-wheel check-git validate weights eyes null golden bench \
	bench-firmware cmsis-dsp test-lowest test-wireless

demo: .venv/installed
	$(BIN)/wakeline demo -o demo

# These talk to a peer in real time, so they run after the rest and have the machine to themselves.
REAL_TIME := tests/link tests/live tests/log tests/headsets tests/monitor \
	tests/micropython/test_example.py tests/pico/test_wireless_pico.py \
	tests/firmware/test_reference_firmware.py

test: setup
	$(PYTHON) -m pytest -n auto --dist loadfile $(REAL_TIME:%=--ignore=%) $(PYTEST_ARGS)
	$(PYTHON) -m pytest $(REAL_TIME) $(PYTEST_ARGS)

# The long form of each soak, proof, fuzz run and target matrix.
test-full: cmsis-dsp micropython-tools pico-tools
	WAKELINE_FULL=1 $(MAKE) test

# With no radio, and in its long form.
test-wireless: micropython-tools pico-tools setup
	WAKELINE_FULL=1 $(PYTHON) -m pytest -rP tests/pico/test_wireless_pico.py \
		tests/micropython/test_wireless_example.py \
		$(addprefix tests/link/test_,flow_control.py ble_steps.py bumble.py) $(PYTEST_ARGS)

# The host's tests, with each library at the lowest version that pyproject.toml allows.
LOWEST := build/lowest
test-lowest:
	$(SYSTEM_PYTHON) -m venv --clear $(LOWEST)
	$(SYSTEM_PYTHON) tests/package/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet -c $(LOWEST)/constraints.txt ".[test]"
	$(LOWEST)/bin/python -m pytest $(addprefix --ignore=tests/,firmware micropython pico validation \
		compatibility/test_micropython.py) $(PYTEST_ARGS)

setup: .venv/installed .venv/test-tools

$(PYTHON):
	$(SYSTEM_PYTHON) -m venv .venv

.venv/installed: $(PACKAGED) | $(PYTHON)
	$(PYTHON) -m pip install --quiet .
	touch $@

.venv/test-tools: pyproject.toml | .venv/installed
	$(PYTHON) -m pip install --quiet ".[test,lint]"
	touch $@

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=host $(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	cppcheck --quiet --error-exitcode=1 --std=c99 --inline-suppr \
		--enable=warning,performance,portability -Ifirmware_c/include -Ifirmware_c/src \
		firmware_c/src firmware_c/drivers bindings/cffi host/native

check-wheel check-git: check-%: setup
	$(PYTHON) tests/package/check_install.py $* $(wildcard $(WAKELINE_DATA)/clinical_rest/S003R02.edf)

# The figures of docs/validation.md, measures.md and repairs.md, from the public recordings.
validate: build/weights/amplifiers.json
	$(HELPER) support.amplifier_table build/weights
	$(BIN)/wakeline fit-flags build/weights/labels.csv -o build/flags
	$(HELPER) support.invariance $(WAKELINE_DATA)
	$(HELPER) support.accuracy $(WAKELINE_DATA)
	$(HELPER) support.damage $(WAKELINE_DATA)

build/weights/amplifiers.json: setup
	$(HELPER) support.amplifier_weights $(WAKELINE_DATA) build/weights

# Ships the weights that `make validate` has just fitted.
weights:
	cp build/weights/amplifiers.json hw_profiles/flags/
	$(MAKE) golden

# The figures of docs/studies.md and docs/sweep.md.
TRIED := hvp,si,csi,tcbe,sis,tsallis,loops,sample_entropy,lempel_ziv,harmonic,waveform,spectral
TRIED := $(TRIED),sample_entropy+harmonic,hvp+spectral
eyes: setup
	mkdir -p build
	$(HELPER) support.epoc_study $(WAKELINE_DATA) build/eyes.csv
	$(BIN)/wakeline compare build/eyes.csv -o build/eyes-compared
	$(BIN)/wakeline classify build/eyes.csv -o build/eyes-classified --families $(TRIED)
	$(BIN)/wakeline classify build/eyes.csv -o build/eyes-relative --families $(TRIED) --relative
	$(BIN)/wakeline sweep build/eyes.csv -o build/eyes-swept --conditions closed,open
	$(HELPER) support.epoc_study $(WAKELINE_DATA) build/long.csv long
	$(BIN)/wakeline sweep build/long.csv -o build/long-swept --conditions closed,open --baseline closed

# The figures of docs/null.md.
null: setup
	$(HELPER) support.null_studies $(WAKELINE_DATA)

# After a deliberate change to the core's numbers or to a shipped profile.
golden: setup
	$(HELPER) support.golden
	$(BIN)/wakeline profile header epoc --name headset -o firmware_c/profiles/epoc.h

# The figures of docs/speed.md.
bench: setup
	$(PYTHON) -m pip install --quiet ".[bench]"
	$(HELPER) bench.analysis $(WAKELINE_DATA)
	$(HELPER) bench.reading
	$(HELPER) bench.emd $(WAKELINE_DATA) --windows 30

bench-firmware: setup
	@$(HELPER) bench.firmware $(WAKELINE_DATA) $(STORE)

cmsis-dsp: setup
	$(HELPER) support.direct_form

include bindings/micropython/targets.mk
include firmware_c/app/pico/targets.mk
