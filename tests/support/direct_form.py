"""The yardstick for the filter bank: its direct form on CMSIS-DSP, on the emulated Cortex-M4."""

import sys
import tarfile

import numpy as np

from support.emulator import CORES, ROOT, build, run
from wakeline.core.filter_design import band_kernels
from wakeline.reference.bank import smoother

RELEASE = "1.10.3"
SOURCE = ROOT / "build" / f"cmsisdsp-{RELEASE}"


def fetch():
    """From the package's source distribution, into the build folder."""
    if not SOURCE.is_dir():
        wanted = ["--no-deps", "--no-binary", "cmsisdsp", f"cmsisdsp=={RELEASE}"]
        run([sys.executable, "-m", "pip", "download", "-q", "-d", SOURCE.parent, *wanted])
        with tarfile.open(f"{SOURCE}.tar.gz") as archive:
            archive.extractall(SOURCE.parent, filter="data")
    return SOURCE


def direct_form(folder, samples):
    """Instructions a sample, and the last 12 intensities in the samples' unit, at 128 Hz."""
    core = CORES["m4"]
    built = build(core, folder, WAKELINE_CMSIS_DSP=SOURCE)
    real, imaginary = band_kernels(128).reshape(2, 12, -1)
    kernels = np.hstack([real[:, ::-1], real, -imaginary[:, ::-1], imaginary])
    weights = np.append(np.rint(smoother(128) * 2**15), 0)
    job = np.concatenate([kernels.ravel(), weights, samples[: len(samples) // 32 * 32]])
    (folder / "job.bin").write_bytes(job.astype("<i2").tobytes())
    run(
        core.command(built / "bench" / "direct_form", "-serial", "null", *core.counting), cwd=folder
    )
    found = (folder / "cost.bin").read_bytes()
    instructions = core.instructions(int.from_bytes(found[:8], "little")) / (
        len(samples) // 32 * 32
    )
    return instructions, 2 * np.frombuffer(found, "<i2", offset=8).reshape(12, 32)[:, -1]


if __name__ == "__main__":
    fetch()
