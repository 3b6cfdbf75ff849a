/* The module `wakeline`, as a native .mpy or as a user C module. wakeline.pyi documents it. */
#include <string.h>

#include "../../../firmware_c/src/baseline_age.h"
#include "../../../firmware_c/src/descriptor.h"
#include "arguments.h"
#include "metrics.h"

#define LENGTHS_BYTES 4u
#define DEFAULT_MEASURE_BACKLOG 8192u
#define FLAG_HVP_GONE WL_FLAGS

/* The collector only follows a pointer to the start of a block. `link` and `metrics` are such
 * pointers, and all that the core points into lies in those two blocks or in this one. */
typedef struct {
    mp_obj_base_t base;
    wl_link *link;
    wl_metrics *metrics;
    bool had_baseline;
    wl_config config;
    uint32_t tables[]; /* the kernels, then the profile's text */
} pipeline_object;

#if MICROPY_ENABLE_DYNRUNTIME
mp_obj_full_type_t wl_mpy_pipeline_type;
#else
extern const mp_obj_type_t wl_mpy_pipeline_type;
#endif
#define PIPELINE_TYPE ((const mp_obj_type_t *)&wl_mpy_pipeline_type)

/* Whether the JSON's first brace closes at its last byte. */
static bool is_whole_object(const char *text, size_t bytes)
{
    size_t depth = 1;
    size_t at = 1;
    for (bool quoted = false; at < bytes && depth != 0 && text[at] != '\0'; at++) {
        if (text[at] == '"') {
            quoted = !quoted;
        } else if (quoted) {
            at += text[at] == '\\';
        } else {
            depth = depth + (text[at] == '{') - (text[at] == '}');
        }
    }
    return text[0] == '{' && depth == 0 && at == bytes;
}

/* Copies the profile, so that the caller may drop or change it. Little-endian, like every port. */
static pipeline_object *from_profile(const uint8_t *profile, size_t bytes)
{
    const size_t given = bytes < LENGTHS_BYTES ? 0 : 4u * (profile[0] + 256u * profile[1]);
    const size_t head = LENGTHS_BYTES + given;
    REQUIRE(bytes > head && given >= offsetof(wl_settings, bridge) && given <= sizeof(wl_settings),
            "not a profile: write one with `wakeline profile descriptor`");
    const size_t taps = profile[2] + 256u * profile[3];
    const size_t rest = bytes - head;
    pipeline_object *self = allocate(sizeof *self + rest + 1u);
    char *tables = (char *)self->tables;
    memset(&self->config.settings, 0, sizeof(wl_settings)); /* for an earlier release's profile */
    memcpy(&self->config.settings, profile + LENGTHS_BYTES, given);
    memcpy(tables, profile + head, rest);
    tables[rest] = '\0';

    const wl_settings *settings = &self->config.settings;
    REQUIRE((size_t)settings->block <= WL_MAX_RATE_HZ && taps == wl_kernel_taps(settings) &&
                2u * taps < rest && is_whole_object(tables + 2u * taps, rest - 2u * taps),
            "the profile is damaged or cut short: copy it again");
    self->config.kernels = (const int16_t *)self->tables;
    self->config.profile = tables + 2u * taps;
    REQUIRE(wl_pipeline_bytes(&self->config) != 0,
            "the core refused the profile's settings: write it again");
    return self;
}

static mp_obj_t pipeline_new(const mp_obj_type_t *type, size_t count, size_t keywords,
                             const mp_obj_t *args)
{
    (void)type;
    mp_arg_check_num(count, keywords, 2, 4, false);
    const mp_buffer_info_t profile = bytes_from(args[0], MP_BUFFER_READ);
    const uint32_t boot_id = (uint32_t)mp_obj_get_int_truncated(args[1]);
    const size_t measures = count > 2 ? size_from(args[2]) : DEFAULT_MEASURE_BACKLOG;
    const size_t raw = count > 3 ? size_from(args[3]) : 0;
    REQUIRE(measures >= WL_MEASURE_FRAME_BYTES && measures <= WL_MAX_BACKLOG_BYTES,
            "measure_backlog must be from 256 to 2**28 bytes");
    REQUIRE(raw == 0 || (raw >= 2u * WL_MAX_FRAME_BYTES && raw <= WL_MAX_BACKLOG_BYTES),
            "raw_backlog must be 0, or from 2048 to 2**28 bytes");
    const wl_link_options options = {boot_id, raw == 0 ? 0 : WL_MAX_FRAME_BYTES, (uint32_t)measures,
                                     (uint32_t)raw};

    pipeline_object *self = from_profile(profile.buf, profile.len);
    const size_t bytes = wl_link_bytes(&self->config, &options);
    REQUIRE(wl_link_init(&self->link, &self->config, &options, allocate(bytes), bytes) == WL_OK,
            "this port's heap is not aligned to 8 bytes");
    self->metrics = allocate(sizeof(wl_metrics) +
                             (size_t)self->config.settings.channels * sizeof(wl_metric_row));
    wl_metrics_attach(self->metrics, self->link);
    self->had_baseline = false;
    self->base.type = PIPELINE_TYPE;
    return MP_OBJ_FROM_PTR(self);
}

/* Not every port checks `self` in a call like Pipeline.feed(other, ...). */
static pipeline_object *pipeline_from(mp_obj_t object)
{
    if (mp_obj_get_type(object) != PIPELINE_TYPE) {
        mp_raise_TypeError(MP_ERROR_TEXT("expected a Pipeline"));
    }
    return MP_OBJ_TO_PTR(object);
}

static wl_encoder *encoder_from(mp_obj_t object)
{
    return wl_link_encoder(pipeline_from(object)->link);
}

static mp_obj_t int_or_none(int32_t value, int32_t missing)
{
    return value == missing ? mp_const_none : MP_OBJ_NEW_SMALL_INT(value);
}

/* Defines a method's object and opens its function. Both counts include self, which is args[0]. */
#define METHOD(name, least, most)                                                                  \
    static mp_obj_t pipeline_##name(size_t count, const mp_obj_t *args);                           \
    static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(name##_method, least, most, pipeline_##name);       \
    static mp_obj_t pipeline_##name(size_t count __attribute__((unused)), const mp_obj_t *args)

METHOD(channels, 1, 1)
{
    return MP_OBJ_NEW_SMALL_INT(pipeline_from(args[0])->config.settings.channels);
}

METHOD(rate_hz, 1, 1)
{
    return MP_OBJ_NEW_SMALL_INT(pipeline_from(args[0])->config.settings.rate_hz);
}

METHOD(counts_per_mv, 1, 1)
{
    const uint32_t eighths_q18 =
        (uint32_t)pipeline_from(args[0])->config.settings.preprocess.gain >> 8;
    return MP_OBJ_NEW_SMALL_INT((8000u << 18) / (eighths_q18 | 1u));
}

METHOD(seconds, 1, 1)
{
    return MP_OBJ_NEW_SMALL_INT(pipeline_from(args[0])->metrics->seconds & LARGEST_INT);
}

METHOD(feed, 2, 3)
{
    pipeline_object *self = pipeline_from(args[0]);
    const size_t asked = count > 2 ? size_from(args[2]) : 0;
    const mp_buffer_info_t counts = counts_from(args[1]);
    const size_t row_bytes = (size_t)self->config.settings.channels * sizeof(int32_t);
    const size_t rows = counts.len / row_bytes;
    REQUIRE(rows * row_bytes == counts.len, "len(counts) must be a multiple of channels()");
    REQUIRE(asked <= rows, "rows must be from 0 to the rows in counts");
    wl_link_feed(self->link, counts.buf, count > 2 ? asked : rows);
    return mp_const_none;
}

METHOD(skip, 2, 2)
{
    pipeline_object *self = pipeline_from(args[0]);
    const size_t rows = size_from(args[1]);
    REQUIRE(rows <= LARGEST_INT, "rows must be from 0 to 2**30 - 1");
    wl_link_skip(self->link, (uint32_t)rows);
    wl_metrics_after_skip(self->metrics, self->link);
    return mp_const_none;
}

METHOD(mark, 3, 3)
{
    wl_link *link = pipeline_from(args[0])->link;
    const size_t quality = size_from(args[2]);
    REQUIRE(quality != 0 && (quality & ~(size_t)(WL_QUALITY_LEAD_OFF | WL_QUALITY_ANNOTATED)) == 0,
            "quality must be LEAD_OFF or ANNOTATED");
    wl_link_mark(link, (uint32_t)mp_obj_get_int_truncated(args[1]), (uint8_t)quality);
    return mp_const_none;
}

METHOD(set_fault, 2, 2)
{
    wl_link *link = pipeline_from(args[0])->link;
    const size_t fault = size_from(args[1]);
    REQUIRE(fault <= UINT8_MAX, "fault must be from 0 to 255");
    wl_link_set_fault(link, (uint8_t)fault);
    return mp_const_none;
}

METHOD(set_device_id, 2, 2)
{
    wl_link *link = pipeline_from(args[0])->link;
    const mp_buffer_info_t given = bytes_from(args[1], MP_BUFFER_READ);
    uint8_t id[WL_DEVICE_ID_BYTES] = {0};
    REQUIRE(given.len <= sizeof id, "a device id has at most 8 bytes");
    memcpy(id, given.buf, given.len);
    wl_link_set_device_id(link, id);
    return mp_const_none;
}

METHOD(set_read_only, 2, 2)
{
    wl_link_set_read_only(pipeline_from(args[0])->link, mp_obj_is_true(args[1]));
    return mp_const_none;
}

METHOD(set_window, 2, 2)
{
    wl_link *link = pipeline_from(args[0])->link;
    const size_t bytes = size_from(args[1]);
    REQUIRE(bytes <= WL_MAX_WINDOW_BYTES, "window must be from 0 to 16384 bytes");
    wl_link_set_window(link, (uint32_t)bytes);
    return mp_const_none;
}

METHOD(in_flight, 1, 1)
{
    return MP_OBJ_NEW_SMALL_INT(wl_link_in_flight(pipeline_from(args[0])->link));
}

METHOD(flush, 1, 1)
{
    wl_link_flush(pipeline_from(args[0])->link);
    return mp_const_none;
}

static wl_flag flag_from(const mp_obj_t *args)
{
    const wl_flags *flags = wl_encoder_flags(encoder_from(args[0]));
    const size_t flag = size_from(args[1]);
    REQUIRE(flag <= FLAG_HVP_GONE, "flag must be ANESTHESIA, DROWSINESS or HVP_GONE");
    if (flag == FLAG_HVP_GONE) {
        return (wl_flag){WL_NO_VALUE, flags->hvp_gone};
    }
    return flag == WL_ANESTHESIA ? flags->anesthesia : flags->drowsiness;
}

METHOD(state, 2, 2)
{
    return MP_OBJ_NEW_SMALL_INT(flag_from(args).state);
}

METHOD(score, 2, 2)
{
    const wl_flag flag = flag_from(args);
    return int_or_none(flag.state >= WL_FLAG_OFF ? flag.score : WL_NO_VALUE, WL_NO_VALUE);
}

METHOD(suppression_ratio, 1, 1)
{
    const wl_flags *flags = wl_encoder_flags(encoder_from(args[0]));
    const pipeline_object *self = pipeline_from(args[0]);
    const bool measured = self->metrics->seconds != 0 && self->config.settings.flags.channels != 0;
    return int_or_none(measured ? flags->suppression_ratio : WL_NO_VALUE, WL_NO_VALUE);
}

METHOD(depth, 1, 1)
{
    return int_or_none(wl_encoder_flags(encoder_from(args[0]))->depth, WL_NO_VALUE);
}

METHOD(reason, 1, 1)
{
    return MP_OBJ_NEW_SMALL_INT(wl_encoder_flags(encoder_from(args[0]))->reason);
}

METHOD(metric, 3, 4)
{
    const wl_metrics *metrics = pipeline_from(args[0])->metrics;
    const size_t metric = size_from(args[1]);
    const size_t channel = size_from(args[2]);
    const size_t band = count > 3 ? size_from(args[3]) : 0;
    REQUIRE(metric <= WL_METRIC_SIS, "metric must be a constant such as SD or TCBE");
    REQUIRE(channel < metrics->channels, "channel must be from 0 to channels() - 1");
    REQUIRE((count > 3) == (metric >= WL_METRIC_SI) && band < WL_BANDS,
            "SI and SIS need a band from 0 to 11, and other metrics take none");
    return int_or_none(wl_metrics_get(metrics, metric, channel, band), WL_METRIC_NONE);
}

METHOD(pull, 2, 2)
{
    wl_link *link = pipeline_from(args[0])->link;
    const mp_buffer_info_t out = bytes_from(args[1], MP_BUFFER_WRITE);
    return MP_OBJ_NEW_SMALL_INT(wl_link_pull(link, out.buf, out.len));
}

METHOD(receive, 2, 3)
{
    wl_link *link = pipeline_from(args[0])->link;
    const size_t asked = count > 2 ? size_from(args[2]) : 0;
    const mp_buffer_info_t data = bytes_from(args[1], MP_BUFFER_READ);
    REQUIRE(asked <= data.len, "count must be from 0 to len(data)");
    wl_link_receive(link, data.buf, count > 2 ? asked : data.len);
    return mp_const_none;
}

METHOD(calibrate, 1, 1)
{
    wl_encoder_calibrate(encoder_from(args[0]));
    return mp_const_none;
}

METHOD(accept, 1, 1)
{
    return mp_obj_new_bool(wl_encoder_accept(encoder_from(args[0])));
}

METHOD(drop_baseline, 1, 1)
{
    return mp_obj_new_bool(wl_encoder_drop_baseline(encoder_from(args[0])));
}

METHOD(baseline_changed, 1, 1)
{
    pipeline_object *self = pipeline_from(args[0]);
    wl_encoder *encoder = wl_link_encoder(self->link);
    const bool had = self->had_baseline;
    self->had_baseline = wl_encoder_baseline_age(encoder)->origin != WL_ORIGIN_NONE;
    return mp_obj_new_bool(wl_encoder_take_new_baseline(encoder) || had != self->had_baseline);
}

METHOD(save, 1, 1)
{
    uint8_t saved[WL_BASELINE_BYTES];
    const size_t bytes = wl_encoder_save(encoder_from(args[0]), saved);
    return bytes == 0 ? mp_const_none : mp_obj_new_bytes(saved, bytes);
}

METHOD(restore, 2, 2)
{
    wl_encoder *encoder = encoder_from(args[0]);
    const mp_buffer_info_t saved = bytes_from(args[1], MP_BUFFER_READ);
    return mp_obj_new_bool(wl_encoder_restore(encoder, saved.buf, saved.len));
}

#include "names.h"
