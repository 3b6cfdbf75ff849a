"""Instructions by function, from QEMU's log of each block that it runs. The code is unchanged."""

import re
import subprocess
from collections import Counter

from support import cycles
from support.emulator import write_job

_INSTRUCTION = re.compile(rb"0x([0-9a-f]+): +((?:[0-9a-f]{4} ?)+) +(\S+) *(.*)")


def by_function(core, built, folder, config, counts, *, raw=False):
    """Those spent on `counts`, per channel-sample; start-up is taken out. Also estimated cycles."""
    whole, start_up = (
        _trace(core, built, folder, config, part, raw) for part in (counts, counts[:, :0])
    )
    return [
        {name: count / counts.size for name, count in (all_of - first).items()}
        for all_of, first in zip(whole, start_up, strict=True)
    ]


def _trace(core, built, folder, config, counts, raw):
    write_job(folder, config, counts, raw=raw)
    logging = ["-serial", "null", "-d", "in_asm,exec,nochain", "-D", "/dev/stdout"]
    command = core.command(built / "bench" / "runner", *logging)
    blocks, ends, steps, first, earlier = {}, {}, Counter(), None, None
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as qemu:
        for line in qemu.stdout:
            if line.startswith(b"Trace"):
                steps[earlier, line] += 1
                earlier = line
            elif line.startswith(b"IN:"):
                first = None
            elif found := _INSTRUCTION.match(line):
                if first is None:
                    first = int(found[1], 16)
                    blocks[first] = []
                blocks[first].append((found[3].decode(), found[4].decode()))
                ends[first] = int(found[1], 16) + len(found[2].replace(b" ", b"")) // 2
    assert qemu.returncode == 0
    instructions, estimate = Counter(), Counter()
    for (before, line), count in steps.items():
        name, address = line.split(b"]")[1].strip().decode(), _address(line)
        jumped = before is not None and ends[_address(before)] != address and core.name != "rv32"
        instructions[name] += count * len(blocks[address])
        estimate[name] += count * (
            cycles.block_cycles(core.name, blocks[address])
            + jumped * cycles.taken_branch(core.name)
        )
    return instructions, estimate


def _address(line):
    return int(line.split(b"/")[1], 16)


def source_of_functions(core, built):
    """The name of the core's source file that defines each function."""
    listing = core.tool("nm", "--defined-only", "--print-file-name", built / "libwakeline.a")
    return {name: source for source, name in re.findall(r":(\w+)\.c\.obj:\w+ [tT] (\S+)", listing)}
