/* A driver for one or two of TI's ADS1299, from its datasheet (SBAS499). It is not part of the
 * core: its source is drivers/ads1299.c. It has run only against a model of the chip.
 *
 * Two chips share SCLK, DIN, DOUT, RESET, START and CLK, and each has its own CS. The first gives
 * DRDY and the bias drive, and the clock unless both take an oscillator's. */
#ifndef WAKELINE_ADS1299_H
#define WAKELINE_ADS1299_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wakeline/link.h"
#include "wakeline/queue.h"

#ifdef __cplusplus
extern "C" {
#endif

#define WL_ADS1299_MAX_CHANNELS 16

typedef enum {
    WL_ADS1299_CS_1,
    WL_ADS1299_CS_2,
    WL_ADS1299_RESET,
    WL_ADS1299_START
} wl_ads1299_pin;

/* The board's part. SPI is in mode 1, most significant bit first, at 2 to 20 MHz, or to 15 MHz
 * with DVDD under 2.7 V. */
typedef struct {
    void (*set_pin)(void *context, wl_ads1299_pin pin, bool high);
    /* Sends the bytes, puts the answer in their place, and returns after the last clock. */
    void (*exchange)(void *context, uint8_t *bytes, size_t count);
    void (*wait_us)(void *context, uint32_t least); /* at most 15 */
    uint32_t (*now_us)(void *context);              /* wraps at 2^32 */
    void *context;
} wl_ads1299_port;

/* With the last four 0, the electrodes go to INxP and the reference electrode to SRB1, and the
 * 4.5 V reference, the bias drive and lead-off detection are on. The reference electrode must also
 * go to the first chip's IN1N: lead-off is sensed at the input pins, ahead of SRB1's switch.
 *
 * With `srb2`, the chip joins SRB2 to the INxP pin of every channel in use. Never tie an INxP to a
 * supply then: it would reach the reference electrode. docs/headset.md has both wirings. */
typedef struct {
    uint32_t channels; /* 1 to 16; from 9 up it takes two chips */
    uint32_t rate_hz;  /* 250, 500 or 1000 */
    uint32_t gain;     /* 1, 2, 4, 6, 8, 12 or 24. A count is 4.5 V / gain / (2^23 - 1) */
    bool srb2;         /* the electrodes go to INxN and the reference electrode to SRB2 */
    bool no_bias;
    bool no_lead_off;
    bool test_signal; /* the chip's own square wave, +/-1.875 mV near 1 Hz, on every channel */
} wl_ads1299_settings;

/* A conversion on its way from the interrupt. */
typedef struct {
    uint32_t number;
    uint8_t bytes[2][28];
} wl_ads1299_slot;

/* What goes with a row, or with the lack of one. */
typedef struct {
    uint32_t lost_rows; /* since the last read, and before this row: for wl_link_skip */
    uint32_t lead_off;  /* bit c: channel c's electrode or the reference is off */
    uint8_t fault;      /* for wl_link_set_fault; it stands until a good row comes */
} wl_ads1299_report;

/* The fields are private. The interrupt writes the three after `running`, and only while that is
 * set. */
typedef struct {
    wl_ads1299_port port;
    wl_ads1299_settings settings;
    wl_queue queue;
    volatile bool running;
    volatile bool settling;        /* no DRDY has come since the start */
    volatile uint32_t edge_us;     /* of the latest DRDY */
    volatile uint32_t conversions; /* up to that one, read or not */
    uint32_t accounted;            /* conversions that were given or reported as lost */
    uint32_t step_us;              /* when the latest step was taken */
    uint32_t pause_us;             /* from then to the next */
    uint8_t step;
    uint8_t fault;
    uint8_t garbled; /* rows in a row */
    bool has_begun;  /* a row has been given, so time without rows is a loss */
} wl_ads1299;

/* Sets the pins and starts the wait after power-up. `slots` must outlive the driver, and outlast
 * the longest pause between reads. False if a setting is not valid or there are under two slots. */
bool wl_ads1299_init(wl_ads1299 *adc, const wl_ads1299_port *port,
                     const wl_ads1299_settings *settings, wl_ads1299_slot *slots, size_t count);

/* Call it on DRDY's falling edge, on the core that reads. Where SPI calls block, as in Zephyr and
 * ESP-IDF, call it from a task of high priority that the interrupt wakes; or else from that. */
void wl_ads1299_on_ready(wl_ads1299 *adc);

/* Call it from one task, every 0.1 s or sooner. It starts the chips, watches them, starts them
 * again after a fault, and takes about a millisecond at the most. It always fills `report`, and
 * returns whether it wrote a row to `counts`. */
bool wl_ads1299_read(wl_ads1299 *adc, int32_t *counts, wl_ads1299_report *report);

/* Whether rows wait. Ask with interrupts masked, before you sleep. */
bool wl_ads1299_has_rows(const wl_ads1299 *adc);

#ifdef __cplusplus
}
#endif

#endif
