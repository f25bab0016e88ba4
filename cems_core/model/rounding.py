"""Rounding for output (GB/T 8170), and comparing with limits.

The order of summing changes a mean's last bits, so a value is first reduced to 12 significant digits.
"""

from decimal import ROUND_HALF_EVEN, Context, Decimal

SIGNIFICANT_DIGITS = 12

_WIDE = Context(prec=400, rounding=ROUND_HALF_EVEN)


def settled(value: float) -> float:
    """`value` without the noise of binary arithmetic."""
    return float(f"{value:.{SIGNIFICANT_DIGITS}g}")


def rounded(value: float, decimals: int) -> Decimal:
    """Round a number for printing: half to even, on its decimal value, and never to a negative zero.

    Args:
        value: The number. It is first reduced to 12 significant digits, to remove the noise of binary
            arithmetic.
        decimals: The decimal places to keep.

    Source: GB/T 8170.
    """
    result = Decimal(f"{value:.{SIGNIFICANT_DIGITS}g}").quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
    return result if result else abs(result)


def printed(value: float | None, decimals: int) -> str:
    """The rounded value as text; empty for a missing one."""
    return "" if value is None else f"{rounded(value, decimals):f}"


def mass_decimals(value: float, usual: int) -> int:
    """Enough for three digits, so that a trace pollutant does not print as zero."""
    return max(usual, 2 - int(f"{value:e}".partition("e")[2]))


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is above a limit. A value exactly on the limit is not.

    Both are first reduced to 12 significant digits, so that 0.1 + 0.2 does not exceed 0.3.

    Args:
        value: The figure to judge, not rounded.
        limit: The limit, in the same unit.
    """
    return settled(value) > settled(limit)


def decimals_beside(limit: float, value: float, usual: int) -> int:
    """The usual decimals, or as many more as it takes for `value` to be printed on its own side of `limit`."""
    limit = settled(limit)
    side = settled(value) - limit
    telling = (n for n in range(usual, SIGNIFICANT_DIGITS) if (float(rounded(value, n)) - limit) * side > 0)
    return next(telling, usual)
