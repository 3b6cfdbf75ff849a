/* Runs job.py from QEMU's working directory, with a module `board` for files and counting. */
#include <string.h>

#include "machine.h"
#include "py/builtin.h"
#include "py/compile.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "shared/runtime/gchelper.h"
#include "wakeline/link.h"

#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)

extern uint32_t stack_top[];
static uint64_t heap[1 << 16];
static int input, output;
static uint32_t started;

static mp_obj_t readinto(mp_obj_t object)
{
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_WRITE);
    return MP_OBJ_NEW_SMALL_INT(file_read(input, buffer.buf, buffer.len));
}

static mp_obj_t write_some(mp_obj_t object, mp_obj_t count)
{
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    file_write(output, buffer.buf, (size_t)mp_obj_get_int(count));
    return mp_const_none;
}

static mp_obj_t start(void)
{
    started = counter_now();
    return mp_const_none;
}

static mp_obj_t ticks(void)
{
    return MP_OBJ_NEW_SMALL_INT(counter_since(started));
}

/* The ticks that plain C takes over the rest of the input, in blocks of 16 rows. */
static mp_obj_t plain_ticks(mp_obj_t profile, mp_obj_t raw_backlog)
{
    static uint64_t memory[1 << 15];
    static int32_t counts[16 * WL_MAX_CHANNELS];
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(profile, &buffer, MP_BUFFER_READ);
    const uint8_t *settings = (const uint8_t *)buffer.buf + 4;
    const size_t bytes = 4u * (settings[-4] + 256u * settings[-3]);
    wl_config config = {.kernels = (const int16_t *)(settings + bytes)};
    memcpy(&config.settings, settings, bytes);
    const uint32_t raw = (uint32_t)mp_obj_get_int(raw_backlog);
    const wl_link_options options = {0, raw == 0 ? 0 : WL_MAX_FRAME_BYTES, 8192, raw};
    wl_link *link;
    if (wl_link_init(&link, &config, &options, memory, sizeof memory) != WL_OK) {
        mp_raise_ValueError(NULL);
    }
    uint64_t total = 0;
    while (file_read(input, counts, 16 * sizeof(int32_t) * (size_t)config.settings.channels)) {
        const uint32_t before = counter_now();
        wl_link_feed(link, counts, 16);
        total += counter_since(before);
    }
    return mp_obj_new_int_from_ull(total);
}

static MP_DEFINE_CONST_FUN_OBJ_1(readinto_object, readinto);
static MP_DEFINE_CONST_FUN_OBJ_2(write_object, write_some);
static MP_DEFINE_CONST_FUN_OBJ_0(start_object, start);
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_object, ticks);
static MP_DEFINE_CONST_FUN_OBJ_2(plain_ticks_object, plain_ticks);
static const mp_rom_map_elem_t board_table[] = {
    {MP_ROM_QSTR(MP_QSTR_readinto), MP_ROM_PTR(&readinto_object)},
    {MP_ROM_QSTR(MP_QSTR_write), MP_ROM_PTR(&write_object)},
    {MP_ROM_QSTR(MP_QSTR_start), MP_ROM_PTR(&start_object)},
    {MP_ROM_QSTR(MP_QSTR_ticks), MP_ROM_PTR(&ticks_object)},
    {MP_ROM_QSTR(MP_QSTR_plain_ticks), MP_ROM_PTR(&plain_ticks_object)},
};
static MP_DEFINE_CONST_DICT(board_globals, board_table);
const mp_obj_module_t board_module = {{&mp_type_module}, (mp_obj_dict_t *)&board_globals};
MP_REGISTER_MODULE(MP_QSTR_board, board_module);

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        while (!uart_put((uint8_t)text[i])) {
        }
    }
}

mp_import_stat_t mp_import_stat(const char *path)
{
    return file_open(path, false) < 0 ? MP_IMPORT_STAT_NO_EXIST : MP_IMPORT_STAT_FILE;
}

void mp_reader_new_file(mp_reader_t *reader, qstr name)
{
    static uint8_t text[1 << 17];
    const size_t bytes = file_read(file_open(qstr_str(name), false), text, sizeof text);
    mp_reader_new_mem(reader, text, bytes, 0);
}

mp_lexer_t *mp_lexer_new_from_file(qstr name)
{
    mp_reader_t reader;
    mp_reader_new_file(&reader, name);
    return mp_lexer_new(name, reader);
}

void gc_collect(void)
{
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

void nlr_jump_fail(void *exception)
{
    mp_obj_print_exception(&mp_plat_print, MP_OBJ_FROM_PTR(exception));
    for (;;) {
        machine_exit(1);
    }
}

__attribute__((noinline)) static void interpret(void)
{
    mp_stack_set_top(stack_top);
    gc_init(heap, (uint8_t *)heap + sizeof heap);
    mp_init();
    mp_import_name(qstr_from_str("job"), mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
}

int main(void)
{
    COPROCESSOR_ACCESS = 0xFu << 20; /* turns the FPU on */
    peripherals_start();
    counter_start();
    input = file_open("input.bin", false);
    output = file_open("output.bin", true);
    interpret();
    return 0;
}
