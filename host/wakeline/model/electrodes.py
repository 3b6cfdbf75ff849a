"""Names and places of the 10-10 electrodes, on an azimuthal projection with Cz at the centre."""

import math

_RING = 0.511  # the radius of Fpz, T8 and Oz
_OUTER_RING = 0.639  # one 10% step lower: Nz, T10 and Iz

# From the nose to the ears: a row's name, the name of its mirror image at the back, the radius of
# its midline electrode, one inner electrode as (number, degrees from the nose, radius), and the
# degrees at which the row meets the rings.
_ROWS = (
    ("AF", "PO", 0.383, (4, 23, 0.411), 36),
    ("F", "P", 0.256, (4, 39, 0.333), 54),
    ("FC", "CP", 0.128, (6, 69, 0.394), 72),
    ("C", "C", 0.0, (4, 90, 0.256), 90),
)
_TEMPORAL = {"FC": "FT", "C": "T", "CP": "TP"}
_OTHER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "O9": "I1", "O10": "I2"}


def _point(degrees: float, radius: float) -> complex:
    return radius * complex(math.sin(math.radians(degrees)), math.cos(math.radians(degrees)))


def _places() -> dict[str, tuple[float, float]]:
    places: dict[str, tuple[float, float]] = {}

    def add(front: str, back: str, number: int, point: complex) -> None:
        x, y = round(point.real, 15), round(point.imag, 15)
        for row, row_y in ((back, -y), (front, y)):
            if number == 0:
                places[f"{row}z"] = (0.0, row_y)
            else:
                name = _TEMPORAL.get(row, row) if number >= 8 else row
                places[f"{name}{number}"] = (x, row_y)
                places[f"{name}{number - 1}"] = (-x, row_y)

    for front, back, radius in (("Fp", "O", _RING), ("N", "I", _OUTER_RING)):
        add(front, back, 0, _point(0, radius))
        add(front, back, 2, _point(18, radius))
    for front, back, midline, (known, *polar), degrees in _ROWS:
        anchors = {0: _point(0, midline), known: _point(*polar), 8: _point(degrees, _RING)}
        for number in (0, 2, 4, 6, 8):
            add(front, back, number, _on_parabola(anchors, number))
        add(front, back, 10, _point(degrees, _OUTER_RING))
    return places


def _on_parabola(anchors: dict[int, complex], at: int) -> complex:
    return sum(
        point * math.prod((at - other) / (number - other) for other in anchors if other != number)
        for number, point in anchors.items()
    )


PLACES = _places()  # (x to the right, y to the nose)
NAMES = {name.upper(): name for name in PLACES} | _OTHER_NAMES
