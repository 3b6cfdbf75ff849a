/* All that the reference firmware needs of a board. No function here may wait. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts the clocks, the UART and the ADC. Returns a number that differs after each reset. */
uint32_t board_init(uint32_t rate_hz);

/* Gives the next row of ADC counts, if one is ready. */
bool board_read_samples(int32_t *counts, size_t channels);

/* Each returns how many bytes it moved, which may be 0. */
size_t board_receive(uint8_t *bytes, size_t capacity);
size_t board_send(const uint8_t *bytes, size_t count);

void board_show_flags(bool anesthesia, bool drowsiness);

#endif
