/* All that the reference firmware needs of a board. Unless it says so, no function here may wait.
 *
 * A port must have the first five. Each of the others is used, and costs anything, only if the
 * build defines its BOARD_HAS_ macro. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts the clocks, the UART and the ADC. Returns a number that differs after each reset. */
uint32_t board_init(uint32_t rate_hz);

/* Gives the next row of ADC counts, if one is ready. It is called in each turn of the loop. */
bool board_read_samples(int32_t *counts, size_t channels);

/* Each returns how many bytes it moved, which may be 0. */
size_t board_receive(uint8_t *bytes, size_t capacity);
size_t board_send(const uint8_t *bytes, size_t count);

/* Whether each flag is on. A flag that is not on need not be off: see board_show_states. */
void board_show_flags(bool anesthesia, bool drowsiness);

/* What the latest board_read_samples found, whether or not it gave a row. */
typedef struct {
    uint32_t lost_rows; /* since the call before, and ahead of its row */
    uint32_t lead_off;  /* bit c: channel c's electrode is off in its row */
    uint8_t fault;      /* a WL_FAULT_ of wakeline/link.h */
} board_adc_report;

#ifdef BOARD_HAS_ADC_REPORT
board_adc_report board_report_adc(void);
#endif

#ifdef BOARD_HAS_FLAG_STATES
/* Each is a WL_FLAG_ of wakeline/pipeline.h, so that unknown can look different from off. */
void board_show_states(uint8_t anesthesia, uint8_t drowsiness);
#endif

#ifdef BOARD_HAS_SLEEP
/* Waits for an interrupt, unless a row or a byte is there to be read, or the UART has room for
 * what board_send last refused. Check that with interrupts masked. Wake within 0.1 s. */
void board_sleep(void);
#endif

#ifdef BOARD_HAS_STORAGE
#include "wakeline/store.h"

/* Where the baseline is kept. Its functions may wait, if rows are queued in the meantime. */
const wl_flash *board_flash(void);
#endif

#ifdef BOARD_HAS_DEVICE_ID
/* Writes the WL_DEVICE_ID_BYTES that no other board has. */
void board_device_id(uint8_t *id);
#endif

#ifdef BOARD_HAS_BUTTON
/* True once each time that the wearer asks for a new baseline. */
bool board_button_pressed(void);
#endif

#endif
