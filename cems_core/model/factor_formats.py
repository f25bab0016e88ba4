"""The largest value of each factor's format, which HJ 212-2025 sends for a value that cannot be computed."""

USUAL_LARGEST = "9999.99"  # for a code whose format is unknown

# Digits before and after the point, from HJ 212-2017 table B.2. The formats that cannot hold a stack's values
# are left out, since their largest would read as a measurement.
_DIGITS = {
    "a05002": (4, 1),
    "a20057": (4, 4),
    "a21001": (4, 3),
    "a21002": (5, 1),
    "a21003": (4, 1),
    "a21004": (4, 1),
    "a21005": (3, 3),
    "a21018": (2, 3),
    "a21024": (4, 3),
    "a21026": (5, 2),
    "a21028": (3, 2),
    "a24087": (5, 2),
    "a24088": (7, 3),
    "a34013": (4, 0),
}
LARGEST = {code: f"{'9' * whole}.{'9' * places}".rstrip(".") for code, (whole, places) in _DIGITS.items()}


def stands_for_none(code: str, number: float, corrected: bool = True) -> bool:
    """Whether a number that was sent for a factor means that there is none.

    Only corrected values are known to be sent so. A measured one counts as real if a stack could show it, as
    with a CO of 999.999 or a dust of 9999.
    """
    largest = {float(USUAL_LARGEST), float(LARGEST.get(code, USUAL_LARGEST))}
    return number in largest and (corrected or number > 9999)
