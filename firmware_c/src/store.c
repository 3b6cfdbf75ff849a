/* A page holds u32 number, u8 size, the bytes, and at its end the CRC-32 of all before. The intact
 * page with the highest number counts. No flash lasts until the numbers wrap. */
#include "wakeline/store.h"

#include "frame.h"

#define SIZE_AT 4u
#define SAVED_AT 5u
#define CRC_AT (WL_STORE_PAGE_BYTES - 4u)

typedef struct {
    uint32_t number; /* 0 if no page is intact */
    uint32_t offset;
} record;

static bool flash_valid(const wl_flash *flash)
{
    return flash != NULL && flash->sectors >= 2u && flash->sector_bytes != 0 &&
           flash->sector_bytes % WL_STORE_PAGE_BYTES == 0;
}

/* Gives the page's number, or 0 if it is not intact. */
static uint32_t read_page(const wl_flash *flash, uint32_t offset, uint8_t *page)
{
    flash->read(flash->context, offset, page);
    const bool intact =
        page[SIZE_AT] <= WL_STORE_BYTES && wl_crc32(page, CRC_AT) == wl_get(page + CRC_AT, 4);
    return intact ? wl_get(page, 4) : 0;
}

/* Leaves that record in `page`; with none, `page` says that it holds no bytes. */
static record read_latest(const wl_flash *flash, uint8_t *page)
{
    record latest = {0, 0};
    for (uint32_t at = 0; at < flash->sectors * flash->sector_bytes; at += WL_STORE_PAGE_BYTES) {
        const uint32_t number = read_page(flash, at, page);
        if (number > latest.number) {
            latest.number = number;
            latest.offset = at;
        }
    }
    if (read_page(flash, latest.offset, page) == 0) {
        page[SIZE_AT] = 0;
    }
    return latest;
}

static bool holds(const uint8_t *page, const uint8_t *saved, size_t bytes)
{
    bool same = page[SIZE_AT] == bytes;
    for (size_t i = 0; same && i < bytes; i++) {
        same = page[SAVED_AT + i] == saved[i];
    }
    return same;
}

static bool is_erased(const wl_flash *flash, uint32_t offset, uint8_t *page)
{
    uint8_t all = 0xFF;
    flash->read(flash->context, offset, page);
    for (size_t i = 0; i < WL_STORE_PAGE_BYTES; i++) {
        all &= page[i];
    }
    return all == 0xFF;
}

static void fill_page(uint8_t *page, uint32_t number, const uint8_t *saved, size_t bytes)
{
    wl_put(wl_put(page, number, 4), (uint32_t)bytes, 1);
    for (size_t i = 0; i < WL_STORE_BYTES; i++) {
        page[SAVED_AT + i] = i < bytes ? saved[i] : 0xFF;
    }
    wl_put(page + CRC_AT, wl_crc32(page, CRC_AT), 4);
}

size_t wl_store_load(const wl_flash *flash, uint8_t *saved, size_t capacity)
{
    uint8_t page[WL_STORE_PAGE_BYTES];
    if (!flash_valid(flash)) {
        return 0;
    }
    read_latest(flash, page);
    const size_t bytes = page[SIZE_AT] <= capacity ? page[SIZE_AT] : 0;
    for (size_t i = 0; i < bytes; i++) {
        saved[i] = page[SAVED_AT + i];
    }
    return bytes;
}

/* It passes over pages that a cut has spoilt or that do not take, and stops short of the sector
 * with the latest record. A sector is erased even if it looks so, as a cut erase can look done. */
bool wl_store_save(const wl_flash *flash, const uint8_t *saved, size_t bytes)
{
    uint8_t page[WL_STORE_PAGE_BYTES];
    if (!flash_valid(flash) || bytes > WL_STORE_BYTES) {
        return false;
    }
    const record latest = read_latest(flash, page);
    if (holds(page, saved, bytes)) {
        return true;
    }
    const uint32_t total = flash->sectors * flash->sector_bytes;
    const uint32_t first = latest.number == 0 ? 0 : latest.offset + WL_STORE_PAGE_BYTES;
    const uint32_t end = latest.offset - latest.offset % flash->sector_bytes + total;
    for (uint32_t at = first; at < end; at += WL_STORE_PAGE_BYTES) {
        const uint32_t offset = at % total;
        if (offset % flash->sector_bytes == 0) {
            flash->erase(flash->context, offset);
        }
        if (is_erased(flash, offset, page)) {
            fill_page(page, latest.number + 1u, saved, bytes);
            flash->program(flash->context, offset, page);
            if (read_page(flash, offset, page) != 0) {
                return true;
            }
        }
    }
    return false;
}
