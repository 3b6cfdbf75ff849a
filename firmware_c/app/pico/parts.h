/* What board.c needs of the files beside it. */
#ifndef PARTS_H
#define PARTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void adc_start(uint32_t rate_hz);
void serial_start(void);

/* The UART, as board_receive and board_send. With `obey_cts`, it sends only while CTS is low. */
size_t serial_receive(uint8_t *bytes, size_t capacity);
size_t serial_send(const uint8_t *bytes, size_t count);
void serial_set_handshake(bool obey_cts);

/* What carries the link's bytes over that UART: wire.c or rn4870.c. */
void carrier_start(void);

/* Each is asked with interrupts masked. If it says no, an interrupt will come when it has work. */
bool adc_has_work(void);
bool serial_has_work(void);

#endif
