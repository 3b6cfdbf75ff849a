#include "frame.h"

#include "wakeline/encoder.h"

#define HEADER_BYTES 14
#define COBS_FULL 0xFF

static const uint32_t crc_of_nibble[16] = {
    0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4, 0x4DB26158, 0x5005713C,
    0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C, 0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};

uint32_t wl_crc32(const uint8_t *bytes, size_t count)
{
    uint32_t crc = 0xFFFFFFFFu;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ crc_of_nibble[crc & 15u];
        crc = crc >> 4 ^ crc_of_nibble[crc & 15u];
    }
    return ~crc;
}

uint8_t *wl_put(uint8_t *at, uint32_t value, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++) {
        at[i] = (uint8_t)value;
        value >>= 8;
    }
    return at + bytes;
}

uint32_t wl_get(const uint8_t *at, size_t bytes)
{
    uint32_t value = 0;
    while (bytes-- != 0) {
        value = value << 8 | at[bytes];
    }
    return value;
}

/* COBS adds a byte, and one more for each 254, so in a frame of up to 1024 bytes the writer never
 * catches the reader. A leading delimiter keeps stray bytes before the frame from spoiling it. */
static size_t stuff(uint8_t *buffer, const uint8_t *from, const uint8_t *end)
{
    uint8_t *code = buffer + 1;
    uint8_t *to = buffer + 2;
    buffer[0] = 0;
    for (; from != end; from++) {
        if (*from != 0) {
            *to++ = *from;
        }
        if (*from == 0 || to - code == COBS_FULL) {
            *code = (uint8_t)(to - code);
            code = to++;
        }
    }
    *code = (uint8_t)(to - code);
    *to++ = 0;
    return (size_t)(to - buffer);
}

size_t wl_frame_seal(uint8_t *buffer, const wl_frame_header *header, uint8_t *end)
{
    uint8_t *start = buffer + WL_FRAME_PAYLOAD - HEADER_BYTES;
    uint8_t *at = wl_put(start, WL_PROTOCOL_VERSION, 1);
    at = wl_put(at, header->type, 1);
    at = wl_put(at, header->boot_id, 4);
    at = wl_put(at, header->sequence, 4);
    wl_put(at, header->sample, 4);
    return stuff(buffer, start, wl_put(end, wl_crc32(start, (size_t)(end - start)), 4));
}
