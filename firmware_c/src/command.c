#include "command.h"

#include "frame.h"

#define HEADER_BYTES 14u
#define CRC_BYTES 4u

static void keep(wl_command_parser *parser, uint8_t byte)
{
    if (parser->used < WL_COMMAND_BYTES) {
        parser->body[parser->used] = byte;
    }
    if (parser->used <= WL_COMMAND_BYTES) {
        parser->used++;
    }
}

/* A command is shorter than COBS's longest run, so each code but the first stands for a zero. */
static void unstuff(wl_command_parser *parser, uint8_t byte)
{
    if (parser->run != 0) {
        parser->run--;
        keep(parser, byte);
        return;
    }
    if (parser->started) {
        keep(parser, 0);
    }
    parser->started = true;
    parser->run = (uint8_t)(byte - 1u);
}

static bool is_intact(const wl_command_parser *parser)
{
    const size_t used = parser->used;
    return parser->run == 0 && used >= HEADER_BYTES + CRC_BYTES && used <= WL_COMMAND_BYTES &&
           wl_crc32(parser->body, used - CRC_BYTES) ==
               wl_get(parser->body + used - CRC_BYTES, CRC_BYTES);
}

bool wl_command_parse(wl_command_parser *parser, uint8_t byte, wl_command *command)
{
    if (byte != 0) {
        unstuff(parser, byte);
        return false;
    }
    const bool intact = is_intact(parser);
    if (intact) {
        command->version = parser->body[0];
        command->type = parser->body[1];
        command->boot_id = wl_get(parser->body + 2, 4);
        command->tag = wl_get(parser->body + 6, 4);
        command->payload = parser->body + HEADER_BYTES;
        command->bytes = parser->used - HEADER_BYTES - CRC_BYTES;
    } else if (parser->started) {
        parser->damaged++;
    }
    parser->used = 0;
    parser->run = 0;
    parser->started = false;
    return intact;
}
