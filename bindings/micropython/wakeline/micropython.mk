# For ports built with make: USER_C_MODULES=<this repository>/bindings/micropython
WAKELINE_CORE := $(abspath $(USERMOD_DIR)/../../../firmware_c)
WAKELINE_CORE_C := $(wildcard $(WAKELINE_CORE)/src/*.c)

SRC_USERMOD_C += $(USERMOD_DIR)/module.c
SRC_USERMOD_LIB_C += $(USERMOD_DIR)/metrics.c $(WAKELINE_CORE_C)
CFLAGS_USERMOD += -I$(WAKELINE_CORE)/include
