/* What board.c needs of the files beside it. */
#ifndef PARTS_H
#define PARTS_H

#include <stdbool.h>
#include <stdint.h>

void adc_start(uint32_t rate_hz);
void serial_start(void);

/* Each is asked with interrupts masked. If it says no, an interrupt will come when it has work. */
bool adc_has_work(void);
bool serial_has_work(void);

#endif
