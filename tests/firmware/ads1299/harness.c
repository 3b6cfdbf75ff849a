/* Holds the C driver's memory, so that the tests need no copy of its structs. */
#include "wakeline/ads1299.h"

static wl_ads1299 adc;
static wl_ads1299_slot slots[32];

bool driver_init(void (*set_pin)(void *, wl_ads1299_pin, bool),
                 void (*exchange)(void *, uint8_t *, size_t), void (*wait_us)(void *, uint32_t),
                 uint32_t (*now_us)(void *), const uint32_t *given)
{
    const wl_ads1299_port port = {set_pin, exchange, wait_us, now_us, NULL};
    const wl_ads1299_settings settings = {given[0], given[1], given[2], given[3],
                                          given[4], given[5], given[6]};
    return wl_ads1299_init(&adc, &port, &settings, slots, sizeof slots / sizeof *slots);
}

void driver_on_ready(void)
{
    wl_ads1299_on_ready(&adc);
}

/* Gives whether there is a row, the report, and the row. */
void driver_read(int32_t *out)
{
    wl_ads1299_report report;
    out[0] = wl_ads1299_read(&adc, out + 4, &report);
    out[1] = (int32_t)report.lost_rows;
    out[2] = (int32_t)report.lead_off;
    out[3] = report.fault;
}
