/* The end of module.c: its names, and the two ways to give them to the interpreter. */

#define METHODS(X)                                                                                 \
    X(MP_QSTR_channels, channels_method)                                                           \
    X(MP_QSTR_rate_hz, rate_hz_method)                                                             \
    X(MP_QSTR_seconds, seconds_method)                                                             \
    X(MP_QSTR_feed, feed_method)                                                                   \
    X(MP_QSTR_skip, skip_method)                                                                   \
    X(MP_QSTR_mark, mark_method)                                                                   \
    X(MP_QSTR_set_fault, set_fault_method)                                                         \
    X(MP_QSTR_set_device_id, set_device_id_method)                                                 \
    X(MP_QSTR_set_read_only, set_read_only_method)                                                 \
    X(MP_QSTR_counts_per_mv, counts_per_mv_method)                                                 \
    X(MP_QSTR_set_window, set_window_method)                                                       \
    X(MP_QSTR_in_flight, in_flight_method)                                                         \
    X(MP_QSTR_baseline_changed, baseline_changed_method)                                           \
    X(MP_QSTR_flush, flush_method)                                                                 \
    X(MP_QSTR_state, state_method)                                                                 \
    X(MP_QSTR_score, score_method)                                                                 \
    X(MP_QSTR_suppression_ratio, suppression_ratio_method)                                         \
    X(MP_QSTR_depth, depth_method)                                                                 \
    X(MP_QSTR_reason, reason_method)                                                               \
    X(MP_QSTR_metric, metric_method)                                                               \
    X(MP_QSTR_pull, pull_method)                                                                   \
    X(MP_QSTR_receive, receive_method)                                                             \
    X(MP_QSTR_calibrate, calibrate_method)                                                         \
    X(MP_QSTR_accept, accept_method)                                                               \
    X(MP_QSTR_drop_baseline, drop_baseline_method)                                                 \
    X(MP_QSTR_save, save_method)                                                                   \
    X(MP_QSTR_restore, restore_method)

#define CONSTANTS(X)                                                                               \
    X(MP_QSTR_ANESTHESIA, WL_ANESTHESIA)                                                           \
    X(MP_QSTR_DROWSINESS, WL_DROWSINESS)                                                           \
    X(MP_QSTR_HVP_GONE, FLAG_HVP_GONE)                                                             \
    X(MP_QSTR_CALIBRATING, WL_FLAG_CALIBRATING)                                                    \
    X(MP_QSTR_UNKNOWN, WL_FLAG_UNKNOWN)                                                            \
    X(MP_QSTR_OFF, WL_FLAG_OFF)                                                                    \
    X(MP_QSTR_ON, WL_FLAG_ON)                                                                      \
    X(MP_QSTR_QUALITY, WL_METRIC_QUALITY)                                                          \
    X(MP_QSTR_SD, WL_METRIC_SD)                                                                    \
    X(MP_QSTR_THRESHOLD, WL_METRIC_THRESHOLD)                                                      \
    X(MP_QSTR_HVP, WL_METRIC_HVP)                                                                  \
    X(MP_QSTR_TSALLIS, WL_METRIC_TSALLIS)                                                          \
    X(MP_QSTR_TCBE, WL_METRIC_TCBE)                                                                \
    X(MP_QSTR_TCBE_ALL, WL_METRIC_TCBE_ALL)                                                        \
    X(MP_QSTR_SI, WL_METRIC_SI)                                                                    \
    X(MP_QSTR_SIS, WL_METRIC_SIS)                                                                  \
    X(MP_QSTR_CLIPPED, WL_QUALITY_CLIPPED)                                                         \
    X(MP_QSTR_FLAT, WL_QUALITY_FLAT)                                                               \
    X(MP_QSTR_SPIKE, WL_QUALITY_SPIKE)                                                             \
    X(MP_QSTR_MAINS, WL_QUALITY_MAINS)                                                             \
    X(MP_QSTR_MUSCLE, WL_QUALITY_MUSCLE)                                                           \
    X(MP_QSTR_LOST, WL_QUALITY_LOST)                                                               \
    X(MP_QSTR_LEAD_OFF, WL_QUALITY_LEAD_OFF)                                                       \
    X(MP_QSTR_ANNOTATED, WL_QUALITY_ANNOTATED)                                                     \
    X(MP_QSTR_MICROVOLT, WL_MICROVOLT)                                                             \
    X(MP_QSTR_ONE, WL_ONE)                                                                         \
    X(MP_QSTR_BANDS, WL_BANDS)

#if MICROPY_ENABLE_DYNRUNTIME

#define STORE_METHOD(name, method)                                                                 \
    mp_obj_dict_store(methods, MP_OBJ_NEW_QSTR(name), MP_OBJ_FROM_PTR(&method));
#define STORE_CONSTANT(name, value) mp_store_global(name, MP_OBJ_NEW_SMALL_INT(value));

mp_obj_t wl_mpy_init(mp_obj_fun_bc_t *self)
{
    MP_DYNRUNTIME_INIT_ENTRY;
    const mp_obj_t methods = mp_obj_new_dict(0);
    METHODS(STORE_METHOD);
    CONSTANTS(STORE_CONSTANT);
    wl_mpy_pipeline_type.base.type = &mp_type_type;
    wl_mpy_pipeline_type.name = MP_QSTR_Pipeline;
    MP_OBJ_TYPE_SET_SLOT(&wl_mpy_pipeline_type, make_new, pipeline_new, 0);
    MP_OBJ_TYPE_SET_SLOT(&wl_mpy_pipeline_type, locals_dict, MP_OBJ_TO_PTR(methods), 1);
    mp_store_global(MP_QSTR_Pipeline, MP_OBJ_FROM_PTR(PIPELINE_TYPE));
    MP_DYNRUNTIME_INIT_EXIT;
}

#else

#define METHOD_ENTRY(name, method) {MP_ROM_QSTR(name), MP_ROM_PTR(&method)},
#define CONSTANT_ENTRY(name, value) {MP_ROM_QSTR(name), MP_ROM_INT(value)},

static const mp_rom_map_elem_t method_table[] = {METHODS(METHOD_ENTRY)};
static MP_DEFINE_CONST_DICT(methods, method_table);
MP_DEFINE_CONST_OBJ_TYPE(wl_mpy_pipeline_type, MP_QSTR_Pipeline, MP_TYPE_FLAG_NONE, make_new,
                         pipeline_new, locals_dict, &methods);

static const mp_rom_map_elem_t global_table[] = {
    {MP_ROM_QSTR(MP_QSTR___name__), MP_ROM_QSTR(MP_QSTR_wakeline)},
    {MP_ROM_QSTR(MP_QSTR_Pipeline), MP_ROM_PTR(PIPELINE_TYPE)},
    CONSTANTS(CONSTANT_ENTRY)};
static MP_DEFINE_CONST_DICT(globals, global_table);

const mp_obj_module_t wl_mpy_module = {{&mp_type_module}, (mp_obj_dict_t *)&globals};
MP_REGISTER_MODULE(MP_QSTR_wakeline, wl_mpy_module);

#endif
