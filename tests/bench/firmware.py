"""What the core costs on four emulated cores: python -m bench.firmware [DATA]

The last line is JSON. With --store, the counts also go where `wakeline profile fit` reads them.
"""

import json
import sys
from pathlib import Path

import tomli_w

from support import direct_form, emulator, stages
from support import firmware_costs as costs
from support.emulator import CORES, ROOT
from wakeline import load_profile
from wakeline.core.config import CoreConfig

BUILD = ROOT / "build" / "firmware"
STORE = ROOT / "hw_profiles" / "costs" / "measured.toml"
TRACED = slice(60 * 128, 80 * 128 + 200)


def measure(core, data):
    folder = BUILD / core.name
    built = emulator.build(core, folder)

    def cost(name, raw=False):
        profile = load_profile(name)
        counts = costs.eeg(data, profile)
        return emulator.cost(core, built, folder, CoreConfig.design(profile), counts, raw=raw)

    epoc = load_profile("epoc")
    config, plain, raw = CoreConfig.design(epoc), cost("epoc"), cost("epoc", raw=True)
    hard = [emulator.cost(core, built, folder, config, x, raw=True) for x in costs.hard_inputs(42)]
    flash, ram = emulator.image_bytes(core, built / "app" / "headset")
    lean = costs.build_headset(core, folder / "lean", load_profile("epoc_lean"), costs.LEAN_DEFINES)
    counts = costs.eeg(data, epoc)
    by_stage, cycles_each = costs.by_stage(core, built, folder, config, counts[:, TRACED])
    lossy = costs.with_losses(counts, epoc.longest_bridge)
    small = emulator.build(core, folder / "small", "-Os")
    return by_stage, {
        "instructions": plain.instructions,
        "estimated cycles": plain.instructions * cycles_each,
        "at -Os": emulator.cost(core, small, folder, config, counts).instructions,
        "with raw packing": raw.instructions,
        "at 256 Hz": cost("epoc256").instructions,
        "lean profile": cost("epoc_lean").instructions,
        "ads1299_lean": cost("ads1299_lean").instructions,
        "cancelling hum": emulator.cost(
            core, built, folder, config, costs.with_hum(counts)
        ).instructions,
        "hardest input, with raw": max(found.instructions for found in hard),
        "worst call": max(found.worst_call for found in [raw, *hard]),
        "after the longest bridge": emulator.cost(
            core, built, folder, config, lossy, raw=True
        ).worst_call,
        "firmware flash": flash,
        "core RAM": plain.memory_bytes,
        "firmware RAM": ram,
        "lean firmware RAM": emulator.image_bytes(core, lean / "app" / "headset")[1],
        "stack": max(found.stack_bytes for found in [raw, *hard]),
    }


def table(title, columns):
    print(f"\n{title:34}" + "".join(f"{core:>9}" for core in columns))
    for row in dict.fromkeys(name for column in columns.values() for name in column):
        print(f"  {row:32}" + "".join(f"{column.get(row, 0):9.0f}" for column in columns.values()))


def store(by_stage, totals):
    config = CoreConfig.design(load_profile("epoc"))
    fields = {
        core: {
            "code_bytes": found["firmware flash"] - len(config.descriptor),
            "bands": round(sum(by_stage[core][stage] for stage in list(costs.STAGES)[1:4])),
            "tcbe": round(by_stage[core]["TCBE"]),
            "tsallis": round(by_stage[core]["Tsallis"]),
            "raw": round(found["with raw packing"] - found["instructions"]),
            "all": round(found["instructions"]),
            "cycles_each": round(found["estimated cycles"] / found["instructions"], 2),
        }
        for core, found in totals.items()
    }
    note = (
        "# From `make bench-firmware STORE=--store`: bytes, instructions a channel-sample, and\n"
        "# the estimated cycles of an instruction.\n\n"
    )
    STORE.parent.mkdir(exist_ok=True)
    STORE.write_text(note + tomli_w.dumps(fields))


def main(arguments):
    folders = [Path(name) for name in arguments if name != "--store"]
    data = next((folder for folder in folders if (folder / "epoc_rest").is_dir()), None)
    if missing := {core.missing for core in CORES.values()} - {None}:
        sys.exit("First: " + "; ".join(missing))
    print(
        f"14 channels at 128 Hz, all measures and flags, {'real' if data else 'simulated'} EEG, -O2"
    )
    by_stage, totals = {}, {}
    for name, core in CORES.items():
        by_stage[name], totals[name] = measure(core, data)
    ordered = {
        core: {s: found[s] for s in [*costs.STAGES, "compiler's helpers"]}
        for core, found in by_stage.items()
    }
    table("Instructions a channel-sample, 20 s", ordered)
    table("Whole recording; sizes in bytes", totals)

    direct_form.fetch()
    epoc = load_profile("epoc")
    samples = stages.preprocess(costs.eeg(data, epoc)[6, TRACED], epoc)
    direct, _ = direct_form.direct_form(BUILD / "direct", samples)
    ratio = direct / by_stage["m4"]["filter bank"]
    print(f"\nDirect form on CMSIS-DSP {direct_form.RELEASE}, m4: {direct:.0f} instructions,")
    print(f"  {ratio:.1f} times the filter bank")
    if "--store" in arguments:
        store(by_stage, totals)

    def most(key):
        return max(found[key] for found in totals.values())

    m4 = totals["m4"]
    summary = {
        "instructions": {core: round(found["instructions"], 1) for core, found in totals.items()},
        "flash_bytes": most("firmware flash"),
        "ram_bytes": most("core RAM"),
        "stack_bytes": most("stack"),
        "lean_ram_bytes": most("lean firmware RAM"),
        "worst_call": {core: found["worst call"] for core, found in totals.items()},
        "direct_form_ratio": round(ratio, 1),
        "real_eeg": data is not None,
        "m4_with_hum": round(m4["cancelling hum"], 1),
        "m4_costliest": round(m4["hardest input, with raw"], 1),
        "m4_longest_call": max(m4["worst call"], m4["after the longest bridge"]),
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    main(sys.argv[1:])
