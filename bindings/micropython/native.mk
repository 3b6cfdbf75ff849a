# Builds $(OUT)/$(ARCH)/wakeline.mpy. `make micropython` runs this for each architecture.
HERE := $(dir $(abspath $(lastword $(MAKEFILE_LIST))))
CORE := $(abspath $(HERE)/../../firmware_c)
TO := $(OUT)/$(ARCH)

CPU_x64 :=
CPU_armv6m := -mthumb -mcpu=cortex-m0
CPU_armv7m := -mthumb -mcpu=cortex-m3
CPU_armv7emsp := -mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
CPU_armv7emdp := -mthumb -mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=hard
GCC := $(if $(CPU_$(ARCH)),arm-none-eabi-)gcc $(CPU_$(ARCH))

# The loader aligns constants to a word only, which x64's vector loads cannot take.
FLAGS := -std=c99 -O2 -Wall -Wextra -Werror -DNDEBUG -fpic -fno-common -fno-stack-protector \
	-U_FORTIFY_SOURCE -fno-tree-loop-distribute-patterns -I$(CORE)/include \
	$(if $(CPU_$(ARCH)),,-mgeneral-regs-only)
BINDING_FLAGS := -Os -isystem $(MPY_DIR) -DNO_QSTR -DMICROPY_ENABLE_DYNRUNTIME \
	-DMP_CONFIGFILE='"$(abspath $(TO))/config.h"'
MPY_LD := $(PYTHON) $(MPY_DIR)/tools/mpy_ld.py --arch $(ARCH)

BINDING := $(wildcard $(HERE)wakeline/*.[ch])
HEADERS := $(wildcard $(CORE)/src/*.h $(CORE)/include/wakeline/*.h) $(HERE)native.mk
# This linker drops nothing, so what the module does not call is left out here.
SOURCES := $(filter-out %/decimator.c %/queue.c %/store.c,$(wildcard $(CORE)/src/*.c))
OBJECTS := $(TO)/native_runtime.o $(TO)/module.o $(TO)/metrics.o \
	$(patsubst $(CORE)/src/%.c,$(TO)/core/%.o,$(SOURCES))

# The first link takes from libgcc what the processor lacks, such as division on the M0.
$(TO)/wakeline.mpy: $(OBJECTS)
	$(GCC) -r -nostdlib -o $(TO)/all.o $^ -lgcc
	cd $(TO) && $(MPY_LD) --qstrs config.h -o wakeline.mpy all.o > link.txt || (cat link.txt; false)

$(TO)/config.h: $(BINDING)
	mkdir -p $(@D)
	$(MPY_LD) --preprocess -o $@ $^

# For size, as the files on the sample path ask for speed themselves.
$(TO)/core/%.o: $(CORE)/src/%.c $(HEADERS)
	mkdir -p $(@D)
	$(GCC) $(FLAGS) -Os -c -o $@ $<

vpath %.c $(HERE) $(HERE)wakeline
$(TO)/%.o: %.c $(TO)/config.h $(HEADERS)
	$(GCC) $(FLAGS) $(BINDING_FLAGS) -c -o $@ $<

.DELETE_ON_ERROR:
