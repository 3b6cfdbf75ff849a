/* What differs between the emulated machines, and their access to the host's files. */
#ifndef MACHINE_H
#define MACHINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* The processor's part. */
void counter_start(void);
uint32_t counter_now(void);
uint32_t counter_since(uint32_t start);
uintptr_t semihost(uintptr_t operation, const void *arguments);
void machine_tick(void); /* SysTick's handler, for a program that turns that interrupt on */

/* The peripherals' part. */
void peripherals_start(void);
bool uart_get(uint8_t *byte);
bool uart_put(uint8_t byte);
void pins_set(uint32_t bits);

/* Semihosting. Files are in QEMU's working directory; opening gives -1 on failure. */
int file_open(const char *name, bool for_writing);
size_t file_read(int file, void *bytes, size_t count);
void file_write(int file, const void *bytes, size_t count);
uint32_t host_milliseconds(void);
uint32_t host_time(void);
void machine_exit(int status);

/* Readies memory and runs main. */
void machine_start(void);

#endif
