#include "machine.h"

enum {
    OPEN = 0x01,
    WRITE = 0x05,
    READ = 0x06,
    TIME = 0x11,
    EXIT_EXTENDED = 0x20,
    ELAPSED = 0x30,
    READ_BINARY = 1,
    WRITE_BINARY = 5,
    APPLICATION_EXIT = 0x20026
};

int file_open(const char *name, bool for_writing)
{
    size_t length = 0;
    while (name[length] != '\0') {
        length++;
    }
    const uintptr_t arguments[] = {(uintptr_t)name, for_writing ? WRITE_BINARY : READ_BINARY,
                                   length};
    return (int)semihost(OPEN, arguments);
}

size_t file_read(int file, void *bytes, size_t count)
{
    const uintptr_t arguments[] = {(uintptr_t)file, (uintptr_t)bytes, count};
    return count - semihost(READ, arguments);
}

void file_write(int file, const void *bytes, size_t count)
{
    const uintptr_t arguments[] = {(uintptr_t)file, (uintptr_t)bytes, count};
    semihost(WRITE, arguments);
}

uint32_t host_milliseconds(void)
{
    uint32_t nanoseconds[2] = {0, 0};
    semihost(ELAPSED, nanoseconds);
    /* 2^32 / 10^6 is 4295 within 8 ppm, and this needs no 64-bit division. */
    return nanoseconds[1] * 4295u + nanoseconds[0] / 1000000u;
}

uint32_t host_time(void)
{
    return (uint32_t)semihost(TIME, NULL);
}

__attribute__((used)) void machine_exit(int status)
{
    const uintptr_t arguments[] = {APPLICATION_EXIT, (uintptr_t)status};
    semihost(EXIT_EXTENDED, arguments);
}
