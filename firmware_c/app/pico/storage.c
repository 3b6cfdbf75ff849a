/* The baseline's place: the last two sectors of the flash, which a new .uf2 leaves alone.
 *
 * The whole firmware runs from RAM, so interrupts stay on while the flash is busy, and no row is
 * lost. From flash, that would crash. */
#include <string.h>

#include "board.h"
#include "hardware/flash.h"
#include "hardware/watchdog.h"

#if !PICO_COPY_TO_RAM
#error "This needs the binary type copy_to_ram."
#endif

#define SECTORS 2u
#define FIRST (PICO_FLASH_SIZE_BYTES - SECTORS * FLASH_SECTOR_SIZE)

static void read_page(void *context, uint32_t offset, uint8_t *page)
{
    (void)context;
    memcpy(page, (const void *)(XIP_BASE + FIRST + offset), WL_STORE_PAGE_BYTES);
}

static void program_page(void *context, uint32_t offset, const uint8_t *page)
{
    (void)context;
    flash_range_program(FIRST + offset, page, WL_STORE_PAGE_BYTES);
}

static void erase_sector(void *context, uint32_t offset)
{
    (void)context;
    watchdog_update();
    flash_range_erase(FIRST + offset, FLASH_SECTOR_SIZE);
}

const wl_flash *board_flash(void)
{
    static const wl_flash flash = {read_page, program_page,      erase_sector,
                                   NULL,      FLASH_SECTOR_SIZE, SECTORS};
    return &flash;
}
