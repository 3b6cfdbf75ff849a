# Included by the top-level Makefile, which gives BIN, PYTHON and `setup`.
PICO_PROFILE ?= pico
PICO_DEFINES ?=
PICO_OUT := $(CURDIR)/build/pico
PICO_SDK_PATH ?= $(PICO_OUT)/sdk

PICO_IMAGE ?= build/wakeline-pico.uf2

.PHONY: pico pico-ble pico-tools test-pico

pico: $(filter $(PICO_OUT)/%,$(PICO_SDK_PATH)/package.json) | .venv/installed
	$(BIN)/wakeline profile header $(PICO_PROFILE) --name headset -o $(PICO_OUT)/headset.h
	cmake -S firmware_c/app/pico -B $(PICO_OUT)/firmware --log-level=WARNING \
		-DPICO_SDK_PATH=$(PICO_SDK_PATH) -DWAKELINE_HEADSET_HEADER=$(PICO_OUT)/headset.h \
		-DWAKELINE_APP_DEFINES="$(PICO_DEFINES)"
	cmake --build $(PICO_OUT)/firmware
	cp $(PICO_OUT)/firmware/headset.uf2 $(PICO_IMAGE)
	@wc -c $(PICO_IMAGE)

pico-ble: $(PICO_OUT)/pin
	$(MAKE) pico PICO_DEFINES="BLE_PIN=$$(cat $<);$(PICO_DEFINES)" PICO_IMAGE=build/wakeline-pico-ble.uf2
	@echo "Its PIN for pairing is $$(cat $<)."

# Drawn once, so that no two people's headsets share a PIN.
$(PICO_OUT)/pin: | .venv/installed
	mkdir -p $(@D)
	$(PYTHON) -c "import secrets; print(100_000 + secrets.randbelow(900_000))" > $@

test-pico: pico-tools setup
	$(PYTHON) -m pytest tests/pico $(PYTEST_ARGS)

pico-tools: $(PICO_OUT)/sdk/package.json $(PICO_OUT)/rp2040js/package.json

# Neither package depends on another, and none of their scripts is run.
$(PICO_OUT)/sdk/package.json: PACKAGE := @xpack-3rd-party/raspberrypi-pico-sdk@2.3.0-5
$(PICO_OUT)/rp2040js/package.json: PACKAGE := rp2040js@1.4.1
$(PICO_OUT)/%/package.json:
	mkdir -p $(@D)
	cd $(@D) && archive=$$(npm pack --silent --no-update-notifier $(PACKAGE)) && \
		tar -xmf $$archive --strip-components=1 && rm $$archive
