/* The link's bytes on a serial line. */
#include "board.h"
#include "parts.h"

void carrier_start(void)
{
}

size_t board_receive(uint8_t *bytes, size_t capacity)
{
    return serial_receive(bytes, capacity);
}

size_t board_send(const uint8_t *bytes, size_t count)
{
    return serial_send(bytes, count);
}
