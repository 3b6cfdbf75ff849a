/* A model of two ADS1299 on one bus, at the level of bytes and registers, from TI's datasheet. It
 * notes the first thing done to it that the datasheet forbids, and does not act on it.
 *
 * The tests load it as a shared library, and the emulated Pico as WebAssembly. The first chip runs
 * on its own oscillator and the second on the first's CLK pin. Nothing analogue is modelled: no
 * noise, no sinc filter, no bias loop. Times are in nanoseconds. */
#include <stdbool.h>
#include <stdint.h>

#define CHIPS 2
#define CHANNELS 16
#define REGISTERS 0x18
#define FRAME_BYTES 27
#define SIGNAL_ROWS (1 << 18)
#define TOP 0x7FFFFF
#define NEVER 1e30
#define REFERENCE_ELECTRODE (1u << CHANNELS)

enum {
    CS_1,
    CS_2,
    RESET_PIN,
    START_PIN
};
enum {
    CONFIG1 = 1,
    CONFIG2,
    CONFIG3,
    LOFF,
    CH1SET
};
enum {
    LOFF_SENSP = 0x0F,
    LOFF_SENSN,
    LOFF_STATP = 0x12,
    LOFF_STATN,
    GPIO,
    MISC1,
    CONFIG4 = 0x17
};

/* For each register: its value after a reset, its reserved bits, and the bits that take a write.
 * A reserved bit must be written as it is after a reset. */
static const uint8_t defaults[REGISTERS] = {0x3E, 0x96, 0xC0, 0x60, 0,    0x61, 0x61,
                                            0x61, 0x61, 0x61, 0x61, 0x61, 0x61, [GPIO] = 0x0F};
static const uint8_t reserved[REGISTERS] = {0, 0x98, 0xE8, 0x60, 0x10, [MISC1] = 0xDF, 0xFF, 0xF5};
static const uint8_t read_only[REGISTERS] = {0xFF, [CONFIG3] = 0x01, [LOFF_STATP] = 0xFF, 0xFF};
static const int32_t gains[8] = {1, 2, 4, 6, 8, 12, 24, 0};

typedef struct {
    bool powered, was_reset, continuous, started, selected;
    uint8_t registers[REGISTERS];
    uint8_t latest[FRAME_BYTES], out[FRAME_BYTES];
    int out_at;                /* FRAME_BYTES when there is nothing to shift out */
    int opcode, address, left; /* of RREG or WREG; `left` is -1 before the count has come */
    double clocked_at, reset_at, reference_at, deselected_at, byte_end, decoded_at, ready_at;
} chip;

static chip chips[CHIPS];
static double now, clock_ns, reset_fell_at, first_ready_at;
static bool reset_high, start_high, wired_to_srb2;
static uint32_t leads_off, rows, conversions, stuck_register;
static int32_t signal[SIGNAL_ROWS][CHANNELS];
static const char *violation;

static bool allowed(bool condition, const char *rule)
{
    if (!condition && violation == 0) {
        violation = rule;
    }
    return condition;
}

static bool has_clock(const chip *it)
{
    return it->powered && it->clocked_at <= now;
}

static double period_of(const chip *it)
{
    return clock_ns * (128 << (it->registers[CONFIG1] & 7));
}

static void restart_filter(chip *it)
{
    const bool converts = has_clock(it) && (start_high || it->started);
    it->ready_at = converts ? now + 4 * period_of(it) + 9 * clock_ns : NEVER;
}

static void route_clock(void)
{
    if (!(chips[0].powered && (chips[0].registers[CONFIG1] & 0x20) && chips[1].powered)) {
        chips[1].clocked_at = chips[1].ready_at = NEVER;
    } else if (chips[1].clocked_at == NEVER) {
        chips[1].clocked_at = now;
    }
}

static void load_defaults(chip *it)
{
    for (int i = 0; i < REGISTERS; i++) {
        it->registers[i] = defaults[i];
    }
    it->continuous = true;
    it->started = false;
    it->opcode = 0;
    it->out_at = FRAME_BYTES;
    it->reset_at = now;
    it->reference_at = NEVER;
    route_clock();
    restart_filter(it);
}

static bool is_up(const chip *it)
{
    return now >= it->clocked_at + clock_ns * (1 << 18);
}

static void put_word(uint8_t *at, int32_t word)
{
    for (int i = 0; i < 3; i++) {
        at[i] = (uint8_t)((uint32_t)word >> (16 - 8 * i));
    }
}

/* In counts at gain 24. An input that is not tied to its electrodes reads as a rail. */
static int32_t input_of(const chip *it, int c, uint32_t row)
{
    const int channel = 8 * (int)(it - chips) + c;
    const uint8_t set = it->registers[CH1SET + c];
    const bool srb1 = it->registers[MISC1] & 0x20, srb2 = set & 0x08;
    if ((set & 7) == 5 && (it->registers[CONFIG2] & 0x10)) {
        return (int64_t)(now / clock_ns) >> 20 & 1 ? 83886 : -83886;
    }
    if ((set & 7) != 0) {
        return 0;
    }
    if (srb2 != wired_to_srb2 || srb1 == wired_to_srb2 ||
        (leads_off & (1u << channel | REFERENCE_ELECTRODE))) {
        return wired_to_srb2 ? -24 * (TOP + 1) : 24 * (TOP + 1);
    }
    const int32_t value = rows == 0 ? 0 : signal[row % rows][channel];
    return wired_to_srb2 ? -value : value;
}

static void convert(chip *it)
{
    uint8_t *registers = it->registers;
    first_ready_at = first_ready_at == NEVER ? now : first_ready_at;
    const uint32_t row = (uint32_t)((now - first_ready_at) / period_of(it) + 0.5);
    const uint8_t electrodes = (uint8_t)(leads_off >> 8 * (it - chips));
    /* The comparators are on the pins, so of a reference on SRB1 they see only its wire to the
     * first chip's IN1N. The other INxN are open. */
    const uint8_t open_pins = wired_to_srb2 ? 0 : it == chips ? 0xFE : 0xFF;
    const uint8_t reference = leads_off & REFERENCE_ELECTRODE ? 0xFF : open_pins;
    const uint8_t compared = (registers[CONFIG4] & 2) && !(registers[LOFF] & 3) ? 0xFF : 0;
    registers[LOFF_STATP] =
        compared & registers[LOFF_SENSP] & (wired_to_srb2 ? reference : electrodes);
    registers[LOFF_STATN] =
        compared & registers[LOFF_SENSN] & (wired_to_srb2 ? electrodes : reference);
    put_word(it->latest, 0xC00000 | registers[LOFF_STATP] << 12 | registers[LOFF_STATN] << 4 |
                             registers[GPIO] >> 4);
    const bool referenced = it->reference_at != NEVER;
    allowed(!referenced || now >= it->reference_at + 150e6,
            "a conversion before the reference has settled");
    for (int c = 0; c < 8; c++) {
        const uint8_t set = registers[CH1SET + c];
        const int64_t count = (int64_t)input_of(it, c, row) * gains[set >> 4 & 7] / 24;
        const int32_t clipped = count > TOP ? TOP : count < -TOP - 1 ? -TOP - 1 : (int32_t)count;
        put_word(it->latest + 3 + 3 * c, referenced && !(set & 0x80) ? clipped : 0);
    }
    conversions += it == chips;
    it->ready_at += period_of(it);
}

static void present_latest(chip *it)
{
    for (int i = 0; i < FRAME_BYTES; i++) {
        it->out[i] = it->latest[i];
    }
    it->out_at = 0;
}

static void write_register(chip *it, int address, uint8_t value)
{
    const bool is_channel = address >= CH1SET && address < CH1SET + 8;
    if (!allowed(read_only[address] != 0xFF, "a write to a read-only register") ||
        !allowed(!((value ^ defaults[address]) & reserved[address]), "a reserved bit changed") ||
        !allowed(address != CONFIG1 || (value & 7) != 7, "a reserved data rate") ||
        !allowed(address != CONFIG2 || (value & 3) != 2, "a reserved test frequency") ||
        !allowed(!is_channel || gains[value >> 4 & 7] != 0, "a reserved gain") ||
        !allowed(!is_channel || !(value & 0x80) || (value & 7) == 1,
                 "a channel powered down with its inputs not shorted") ||
        !allowed(address != CONFIG3 || !(value & chips[it == chips].registers[CONFIG3] & 4),
                 "two bias amplifiers on") ||
        address == (int)stuck_register) {
        return;
    }
    it->registers[address] = value & (uint8_t)~read_only[address];
    if (address == CONFIG1) {
        route_clock();
        restart_filter(it);
    } else if (address == CONFIG3 && (value & 0x80) != (it->reference_at == NEVER ? 0 : 0x80)) {
        it->reference_at = value & 0x80 ? now : NEVER;
    }
}

static void obey(chip *it, uint8_t opcode)
{
    if (opcode == 0x06) {
        if (allowed(is_up(it), "a reset within 2^18 clocks of power-up")) {
            it->was_reset = true;
            load_defaults(it);
        }
    } else if (opcode == 0x08 || opcode == 0x0A) {
        if (allowed(!start_high, "START or STOP while the START pin is high")) {
            it->started = opcode == 0x08;
            restart_filter(it);
        }
    } else if (opcode == 0x10 || opcode == 0x11) {
        it->continuous = opcode == 0x10;
        it->out_at = FRAME_BYTES;
    } else if (opcode == 0x12) {
        /* A driver cannot know that a chip has lost its power, so that case is not its fault. */
        if (!it->continuous) {
            present_latest(it);
        }
        allowed(!it->continuous || !it->was_reset, "RDATA in the continuous mode");
    } else if (opcode >> 5 == 1 || opcode >> 5 == 2) {
        if (allowed(it->was_reset || opcode >> 5 == 1,
                    "a register written before the first reset") &&
            allowed(!it->continuous, "a register used in the continuous mode")) {
            it->opcode = opcode >> 5;
            it->address = opcode & 0x1F;
            it->left = -1;
        }
    } else {
        allowed(opcode == 0x02 || opcode == 0x04, "an opcode that does not exist");
    }
}

static uint8_t shift(chip *it, uint8_t in, double start)
{
    const bool streams = it->out_at < FRAME_BYTES;
    uint8_t out = streams ? it->out[it->out_at++] : 0;
    const bool is_command = it->opcode != 0 || in != 0;
    it->byte_end = now;
    if (!allowed(start >= it->reset_at + 18 * clock_ns, "a byte within 18 clocks of a reset") ||
        !is_command || !allowed(now >= it->decoded_at, "a command's bytes under 4 clocks apart") ||
        !allowed(!streams || it->continuous, "DIN not low while data are read")) {
        return out;
    }
    it->decoded_at = now + 4 * clock_ns;
    if (it->opcode == 0) {
        obey(it, in);
    } else if (it->left < 0) {
        it->left = in + 1;
        if (!allowed(it->address + it->left <= REGISTERS, "a register that does not exist")) {
            it->opcode = 0;
        }
    } else {
        if (it->opcode == 1) {
            out = it->registers[it->address];
        } else {
            write_register(it, it->address, in);
        }
        it->address++;
        it->opcode = --it->left == 0 ? 0 : it->opcode;
    }
    return out;
}

static void set_select(chip *it, bool selected)
{
    if (selected != it->selected && has_clock(it)) {
        allowed(!selected || now >= it->deselected_at + 2 * clock_ns, "CS high for under 2 clocks");
        allowed(selected || now >= it->byte_end + 4 * clock_ns,
                "CS raised within 4 clocks of SCLK");
    }
    if (it->selected && !selected) {
        it->deselected_at = now;
        it->opcode = 0;
        it->out_at = it->continuous ? it->out_at : FRAME_BYTES;
    }
    it->selected = selected;
}

/* What the wires do. */

double model_next_ready(void)
{
    return chips[0].ready_at;
}

/* Lets time pass. Returns the number of DRDY's falling edges so far. */
uint32_t model_advance(double until)
{
    for (;;) {
        chip *next = chips[1].ready_at < chips[0].ready_at ? &chips[1] : &chips[0];
        if (next->ready_at > until) {
            break;
        }
        now = next->ready_at;
        convert(next);
        if (next->continuous) {
            present_latest(next);
        }
    }
    now = until > now ? until : now;
    return conversions;
}

void model_set_pin(int pin, bool high)
{
    if (pin == CS_1 || pin == CS_2) {
        set_select(&chips[pin], !high);
    } else if (pin == START_PIN && high != start_high) {
        start_high = high;
        restart_filter(&chips[0]);
        restart_filter(&chips[1]);
    } else if (pin == RESET_PIN && high != reset_high) {
        reset_high = high;
        reset_fell_at = high ? reset_fell_at : now;
        /* Low from power-up is no pulse: that is how the datasheet wants all inputs held. */
        const bool pulsed =
            high && reset_fell_at > 0 &&
            allowed(now >= reset_fell_at + 2 * clock_ns, "RESET low for under 2 clocks");
        for (chip *it = chips; pulsed && it < chips + CHIPS; it++) {
            it->was_reset = it->was_reset || is_up(it);
            load_defaults(it);
        }
    }
}

/* A byte whose last clock is now. An undriven DOUT reads 0. */
int model_exchange(int in, double sclk_hz, int mode)
{
    chip *it = chips[0].selected ? &chips[0] : &chips[1];
    if (!it->selected || !has_clock(it) || !reset_high ||
        !allowed(!(chips[0].selected && chips[1].selected), "both chips selected") ||
        !allowed(mode == 1, "an SPI mode other than 1") ||
        !allowed(sclk_hz <= 20e6, "SCLK above 20 MHz")) {
        return 0;
    }
    return shift(it, (uint8_t)in, now - 8e9 / sclk_hz);
}

/* What a test does. */

void model_power(int index, bool on)
{
    chip *it = &chips[index];
    it->powered = on;
    it->was_reset = false;
    it->clocked_at = on && index == 0 ? now : NEVER;
    load_defaults(it);
    it->reset_at = -NEVER;
}

void model_begin(int count, double clock_hz, bool srb2)
{
    now = reset_fell_at = 0;
    clock_ns = 1e9 / clock_hz;
    first_ready_at = NEVER;
    reset_high = start_high = false;
    wired_to_srb2 = srb2;
    leads_off = rows = conversions = stuck_register = 0;
    violation = 0;
    for (int i = 0; i < CHIPS; i++) {
        chips[i].selected = false;
        chips[i].deselected_at = chips[i].byte_end = chips[i].decoded_at = -NEVER;
        model_power(i, i < count);
    }
}

/* Where to put `count` rows of 16 counts at gain 24. They play round and round, by the time since
 * the first conversion. */
int32_t *model_signal(uint32_t count)
{
    rows = count;
    return count <= SIGNAL_ROWS ? signal[0] : 0;
}

/* Bit c is channel c's electrode, and bit 16 the reference. */
void model_set_leads_off(uint32_t leads)
{
    leads_off = leads;
}

void model_stick_register(uint32_t address)
{
    stuck_register = address;
}

int model_register(int index, int address)
{
    return chips[index].registers[address];
}

const char *model_violation(void)
{
    return violation;
}
