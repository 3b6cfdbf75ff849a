/* Keeps a saved baseline in NOR flash, through a power cut at any moment.
 *
 * Each save programs one new page, and a sector is erased only when the one before it is full. A
 * load gives the last save that was finished or, if it got far enough, the one that was cut. */
#ifndef WAKELINE_STORE_H
#define WAKELINE_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define WL_STORE_PAGE_BYTES 256
#define WL_STORE_BYTES 247 /* the most that one save holds */

/* Two or more sectors that nothing else uses. Offsets are from the start of the first. The store
 * reads back all that it writes, so these need not report a failure. */
typedef struct {
    void (*read)(void *context, uint32_t offset, uint8_t *page);
    void (*program)(void *context, uint32_t offset, const uint8_t *page); /* once an erase */
    void (*erase)(void *context, uint32_t offset);                        /* a sector, to 0xFF */
    void *context;
    uint32_t sector_bytes; /* a multiple of WL_STORE_PAGE_BYTES */
    uint32_t sectors;
} wl_flash;

/* Copies the latest save to `saved` and returns its size; 0 if there is none, or if it is larger
 * than `capacity`. */
size_t wl_store_load(const wl_flash *flash, uint8_t *saved, size_t capacity);

/* Writes nothing if the latest save is the same. Saving 0 bytes forgets it. False, with the latest
 * save intact, if an argument is not valid or the flash is worn out. */
bool wl_store_save(const wl_flash *flash, const uint8_t *saved, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
