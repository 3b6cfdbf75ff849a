/* ADC counts and the host's bytes in, bytes for a UART or a BLE characteristic out.
 *
 * A link is an encoder that obeys the commands of docs/protocol.md and keeps its latest frames, so
 * that the host can fetch what it missed. It never calls out and never waits: you pull bytes when
 * your transport has room. Calls on one link must not overlap, so make them from one task.
 * An interrupt or a BLE stack's callback hands over to that task through wakeline/queue.h. */
#ifndef WAKELINE_LINK_H
#define WAKELINE_LINK_H

#include "wakeline/encoder.h"

#ifdef __cplusplus
extern "C" {
#endif

#define WL_MAX_BACKLOG_BYTES 0x10000000
#define WL_DEVICE_ID_BYTES 8
#define WL_MAX_WINDOW_BYTES 16384

/* Why the ADC gives no samples. Values from 128 up are yours to define. */
#define WL_FAULT_NONE 0
#define WL_FAULT_ADC_ABSENT 1   /* it does not answer, or not with its ID */
#define WL_FAULT_ADC_SETTINGS 2 /* its registers do not hold what was written */
#define WL_FAULT_ADC_STOPPED 3  /* it signals no data */
#define WL_FAULT_ADC_GARBLED 4  /* its data fail their check */

/* A backlog is both the queue of frames to send and the store of those already sent. Its size
 * divided by its lane's bytes a second is the longest outage that loses nothing. */
typedef struct {
    uint32_t boot_id;               /* as in wl_encoder_options */
    uint32_t raw_frame_bytes;       /* as in wl_encoder_options */
    uint32_t measure_backlog_bytes; /* at least WL_MEASURE_FRAME_BYTES. Band windows come in a
                                       burst of 100 bytes a channel, so allow for that */
    uint32_t raw_backlog_bytes;     /* at least twice raw_frame_bytes; 0 if that is 0. Checkpoints
                                       are sent only if one fits beside those two */
} wl_link_options;

typedef struct wl_link wl_link;

/* The memory needed, with encoder and backlogs, the same on every platform; 0 if an argument is
 * not valid. */
size_t wl_link_bytes(const wl_config *config, const wl_link_options *options);

/* As wl_pipeline_init; `options` is copied. The link sends until the host says stop. */
wl_status wl_link_init(wl_link **link, const wl_config *config, const wl_link_options *options,
                       void *memory, size_t bytes);

/* As the encoder's calls of the same names. */
void wl_link_feed(wl_link *link, const int32_t *counts, size_t samples);
void wl_link_skip(wl_link *link, uint32_t samples);
void wl_link_mark(wl_link *link, uint32_t channels, uint8_t quality);
void wl_link_flush(wl_link *link);

/* For a button, a light or a baseline in flash: the encoder's calibrate, accept, save, restore and
 * flags. Leave its other calls to the link. */
wl_encoder *wl_link_encoder(wl_link *link);

/* A read-only link refuses the orders that would change the baseline. The host
 * can still record. Set it while the peer is not paired, or for good; your own calls still work. */
void wl_link_set_read_only(wl_link *link, bool read_only);

/* Each status then carries these WL_DEVICE_ID_BYTES, by which a host tells headsets apart. */
void wl_link_set_device_id(wl_link *link, const uint8_t *id);

/* Tells the host of a WL_FAULT_, at once and in each status, until you set WL_FAULT_NONE. */
void wl_link_set_fault(wl_link *link, uint8_t fault);

/* Flow control, for a radio that queues or drops without pushing back. The link then gives at most
 * `bytes` that the host has not confirmed, up to WL_MAX_WINDOW_BYTES. 0, as at first, is no limit.
 * It carries `bytes` each round trip at best. A host of 0.2.0 or earlier confirms nothing, and gets
 * no limit. */
void wl_link_set_window(wl_link *link, uint32_t bytes);

/* The bytes that were pulled and are not yet confirmed; 0 while there is no limit. */
size_t wl_link_in_flight(const wl_link *link);

/* Takes bytes from the host, split anywhere. Any bytes are safe. */
void wl_link_receive(wl_link *link, const uint8_t *bytes, size_t count);

/* Moves up to `capacity` bytes that are due into `out`, and returns how many. If the transport
 * refuses them, keep them and offer them again before you pull more. Measures go before raw
 * samples, so on a slow link the raw samples give way. */
size_t wl_link_pull(wl_link *link, uint8_t *out, size_t capacity);

#ifdef __cplusplus
}
#endif

#endif
