"""A log's checkpoints hold these structs of the core word for word, so their layout is a format."""

from itertools import accumulate

import pytest

from support.emulator import ROOT, run
from support.tools import CC, require

# Each struct's fields in order, with their bytes. Nothing lies between or after them.
STORED = {
    "wl_preprocessor": "previous 4 level 4 remainder 4 notch_in 8 notch_out 8",
    "wl_hvp": "baseline_seen 2",
    "wl_flagger": "calibrated 4 calibration_asked 4 baseline_is_new 4 baseline_suppression 4 "
    "baseline_seconds 4 on 8 bad_seconds 4 suppression 64 totals 24",
    "wl_flag_totals": "changes 8 changed 4 suppressed 4 good 4 without_hvp 4",
    "wl_suppression": "seconds 64",
    "wl_flag_channel": "good 4 quiet 4 windows 4 baseline 8 sds 4 lowest_sds 40 "
    "sd_threshold 4 since_hvp 4",
    "wl_gen2": "input_totals 68 level_total 4 faults 4 fault_reason 4 lulls 76 is_suppressed 4 "
    "stand_in 4 is_doubtful 4 screen_total 4 screened 4 since_window 4",
    "wl_guard": "fast_total 4 fast_level 4 kept_bytes 4",
    "wl_lulls": "history 64 latest 4 usual 4 active 4",
    "wl_recent_window": "is.inputs 34 is.baseline 4 is.kind 2",
    "wl_waveform": "slow_total 4 patterns 24 eighths 12 latest 6 second_ago 6 in_step 4",
    "wl_waveform_measures": "log2_slow 2 entropies 4",
    "wl_bridge": "filled 20",
    "wl_hum": "search 40 phase_step 4 humming 4 phase 4 lead 4 slew 4 age 4 since_retuning 4 "
    "quiet_retunings 4",
    "wl_hum_search": "channel 4 hits 4 tone 4 last_size 4 samples 4 squares 4 resonators 16",
    "wl_hum_channel": "weights 32 earlier 8 harmonic_steps 8",
}
# These are stored only up to a field.
ENDS_AT = {"wl_preprocessor": "tally", "wl_hvp": "halves"}
HEADERS = ("bridge", "flags_gen2", "hum", "hvp", "preprocess")


@pytest.mark.parametrize("struct", STORED)
def test_a_stored_struct_keeps_its_layout(struct, tmp_path):
    """If this fails, `verify` would call sound logs damaged. Put new state in a new region."""
    require(CC)
    fields, sizes = STORED[struct].split()[::2], map(int, STORED[struct].split()[1::2])
    end = f"offsetof({struct}, {ENDS_AT[struct]})" if struct in ENDS_AT else f"sizeof({struct})"
    places = [*(f"offsetof({struct}, {field})" for field in fields), end]
    lines = [f'#include "{name}.h"' for name in HEADERS] + [
        f'_Static_assert({place} == {at}, "it has moved");'
        for place, at in zip(places, accumulate(sizes, initial=0), strict=True)
    ]
    (tmp_path / "layout.c").write_text("\n".join(lines) + "\n")
    folders = (f"-I{ROOT}/firmware_c/{name}" for name in ("include", "src"))
    run(["cc", "-std=c11", "-fsyntax-only", *folders, tmp_path / "layout.c"])
