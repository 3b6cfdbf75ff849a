"""The rate of a recording, from what its header, its caller and its stamps say."""

from wakeline.support.errors import InputError
from wakeline.timing.limits import CLOCK_ERROR, MIN_RATE, own_rate
from wakeline.timing.stamps import SampleInterval

_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024)
_USUAL_RATES_ABOVE = (1200, 2000, 2048, 4000, 4096, 5000, 8000, 8192, 10_000, 16_000, 16_384)


def settle_rate(
    pace_s: SampleInterval | None, stated: float | None, asked: float | None, warnings: list[str]
) -> float:
    """The rate from the header, else from the caller, else from the stamps, checked by the rest."""
    measured = 1 / pace_s.period if pace_s else None
    if stated is not None:
        rate = own_rate(stated, asked)
    elif pace_s and measured and measured < MIN_RATE:
        rate = own_rate(measured, None)
    elif asked is not None:
        rate = own_rate(asked, None)
    elif pace_s and measured and pace_s.uncertainty < CLOCK_ERROR:
        rate = own_rate(_nominal(measured), None)
        if abs(measured / rate - 1) > 0.001:
            warnings.append(f"The time stamps give {measured:.5g} Hz, taken as {rate:g} Hz.")
    else:
        cause = "its time stamps are too few or too uneven to give" if pace_s else "it does not say"
        raise InputError(f"{cause} its rate. Pass --rate with the samples per second.")

    if pace_s and measured and abs(measured / rate - 1) > 1.5 * CLOCK_ERROR + pace_s.uncertainty:
        # Uneven stamps hide short losses, which make the rate look a little low.
        if stated is None and (pace_s.even or not 0.9 < measured / rate < 1):
            raise InputError(
                f"its time stamps give {measured:.5g} Hz, but --rate is {rate:g}. Leave out --rate."
            )
        warnings.append(
            f"The rate is given as {rate:g} Hz, which is used, but the time stamps give "
            f"{measured:.5g} Hz. Samples may be missing, and frequencies off by as much."
        )
    return rate


def _nominal(measured: float) -> float:
    usual = min(_USUAL_RATES + _USUAL_RATES_ABOVE, key=lambda rate: abs(measured / rate - 1))
    whole = max(1, round(measured))
    for rate, tolerance in ((whole, 2e-5), (usual, CLOCK_ERROR), (whole, 1e-3)):
        if abs(measured / rate - 1) <= tolerance:
            return float(rate)
    return float(f"{measured:.6g}")
