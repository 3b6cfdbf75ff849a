#For ports built with make : USER_C_MODULES = < this repository> / bindings / micropython
WAKELINE_CORE := $(abspath $(USERMOD_DIR)/../../../firmware_c)
WAKELINE_CORE_C := $(wildcard $(WAKELINE_CORE)/src/*.c)

SRC_USERMOD_C += $(USERMOD_DIR)/module.c
SRC_USERMOD_LIB_C += $(USERMOD_DIR)/metrics.c $(WAKELINE_CORE_C)
CFLAGS_USERMOD += -I$(WAKELINE_CORE)/include

# Ports build for size; the core's budgets are for -O2.
$(addprefix $(BUILD)/,$(WAKELINE_CORE_C:.c=.o)): CFLAGS += -O2
