"""Estimates cycles from a trace, with the timings of Arm's Technical Reference Manuals.

It assumes memory with no wait states. The M0's are those of the M0+, as in the RP2040. Arm gives
none for the M33, which gets the M4's. RISC-V cores differ too much, and get a flat allowance.
"""

import re

RISCV_ALLOWANCE = 2.0
_DIVISION = 7  # 2 to 12, by the operands


def taken_branch(core_name):
    """What refilling the pipeline adds."""
    return 1 if core_name == "m0" else 2


def block_cycles(core_name, instructions):
    """`instructions` holds (mnemonic, operands), and the last is taken not to branch."""
    if core_name == "rv32":
        return RISCV_ALLOWANCE * len(instructions)
    total, loaded = 0, None
    for mnemonic, operands in instructions:
        after_load, loaded = loaded, None
        if mnemonic.startswith(("ldm", "stm", "push", "pop")):
            total += 2 + operands.partition("{")[2].count(",")
        elif mnemonic.startswith(("ldrd", "strd")):
            total += 3
        elif mnemonic.startswith(("ldr", "str")) and core_name == "m0":
            total += 2
        elif mnemonic.startswith(("ldr", "str")):
            target, _, address = operands.partition(",")
            # On the M4 these overlap with a load before them, unless that gives the address.
            overlaps = after_load is not None and not re.search(rf"\b{after_load}\b", address)
            is_plain_store = mnemonic.startswith("str") and not re.search(r", [a-z]", address)
            total += 1 if overlaps or is_plain_store else 2
            loaded = target if mnemonic.startswith("ldr") else None
        elif mnemonic.startswith(("udiv", "sdiv")):
            total += _DIVISION
        else:
            total += 2 if mnemonic == "bl" and core_name == "m0" else 1
    return total
