"""What to tell the user of a fault that a headset reports."""

from wakeline.core._native import lib

_FAULTS = {
    lib.WL_FAULT_ADC_ABSENT: "does not answer. Check its power, its clock and the SPI wires",
    lib.WL_FAULT_ADC_SETTINGS: "does not keep its settings. Check its power and the SPI wires",
    lib.WL_FAULT_ADC_STOPPED: "gives no samples. Check its power and the DRDY and START wires",
    lib.WL_FAULT_ADC_GARBLED: "sends damaged samples. Check its power, and shorten the SPI wires",
}


def describe_fault(fault: int) -> str:
    if fault == lib.WL_FAULT_NONE:
        return "The headset's ADC is working."
    if fault in _FAULTS:
        return f"The headset's ADC {_FAULTS[fault]}."
    return f"The headset reports fault {fault}, which its maker defines."
