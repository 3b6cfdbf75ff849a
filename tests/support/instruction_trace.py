"""Instructions by function, from QEMU's log of each block that it runs. The code is unchanged."""

import re
import subprocess
from collections import Counter

from support.emulator import write_job

_INSTRUCTION = re.compile(rb"0x([0-9a-f]+): ")


def by_function(core, built, folder, config, counts, *, raw=False):
    """Those spent on `counts`, per channel-sample; start-up is taken out."""
    whole, start_up = (
        _trace(core, built, folder, config, part, raw) for part in (counts, counts[:, :0])
    )
    return {name: count / counts.size for name, count in (whole - start_up).items()}


def _trace(core, built, folder, config, counts, raw):
    write_job(folder, config, counts, raw=raw)
    logging = ["-serial", "null", "-d", "in_asm,exec,nochain", "-D", "/dev/stdout"]
    command = core.command(built / "bench" / "runner", *logging)
    sizes, runs, first = {}, Counter(), None
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as qemu:
        for line in qemu.stdout:
            if line.startswith(b"Trace"):
                runs[line] += 1
            elif line.startswith(b"IN:"):
                first = None
            elif found := _INSTRUCTION.match(line):
                if first is None:
                    first = int(found[1], 16)
                    sizes[first] = 0
                sizes[first] += 1
    assert qemu.returncode == 0
    totals = Counter()
    for line, count in runs.items():
        address = int(line.split(b"/")[1], 16)
        totals[line.split(b"]")[1].strip().decode()] += count * sizes[address]
    return totals


def source_of_functions(core, built):
    """The name of the core's source file that defines each function."""
    listing = core.tool("nm", "--defined-only", "--print-file-name", built / "libwakeline.a")
    return {name: source for source, name in re.findall(r":(\w+)\.c\.obj:\w+ [tT] (\S+)", listing)}
