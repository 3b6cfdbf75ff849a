# Needs MPY_DIR, BUILD and PYTHON. The module comes in as it does in any port built with make.
ROOT := $(abspath ../../..)
QEMU_PORT := $(ROOT)/firmware_c/app/qemu
USER_C_MODULES := $(ROOT)/bindings/micropython
CROSS_COMPILE := arm-none-eabi-
MICROPY_ROM_TEXT_COMPRESSION := 1
.DEFAULT_GOAL := $(BUILD)/firmware.elf

include $(MPY_DIR)/py/mkenv.mk
include $(TOP)/py/py.mk

CPU := -mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
CFLAGS += $(CPU) -std=gnu99 -Os -Wall -Werror -DNDEBUG -ffunction-sections -fdata-sections \
	-I. -I$(TOP) -I$(BUILD) -I$(QEMU_PORT) -DUART_BASE=0x40004000 -DLED_BASE=0x40028000
SRC_QSTR += main.c
OBJ := $(PY_O) $(BUILD)/main.o $(BUILD)/shared/runtime/gchelper_generic.o \
	$(addprefix $(BUILD)/$(QEMU_PORT)/,cortex_m.o mps2.o runtime.o semihosting.o)
$(BUILD)/$(QEMU_PORT)/runtime.o: CFLAGS += -ffreestanding -fno-tree-loop-distribute-patterns

$(BUILD)/firmware.elf: $(OBJ)
	sed 's/@WAKELINE_FLASH@/0/; s/@WAKELINE_RAM@/0x20000000/; s/256K/4M/' \
		$(QEMU_PORT)/memory.ld.in > $(BUILD)/memory.ld
	$(CC) $(CPU) -nostdlib -T$(BUILD)/memory.ld -Wl,--gc-sections,--entry=machine_start \
		-o $@ $^ -lc -lgcc

include $(TOP)/py/mkrules.mk
