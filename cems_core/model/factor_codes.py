"""HJ 212's factor codes: what those of 2005 became, and the units they are sent in (HJ 212-2017 table B.2)."""

import re

from cems_core.model.units import Unit

FACTOR_CODE = re.compile(r"[A-Za-z0-9]{1,16}")  # any that a frame can carry

FORMER_CODES = {
    "01": "a34013",
    "02": "a21026",
    "03": "a21002",
    "04": "a21005",
    "06": "a21018",
    "08": "a21024",
    "10": "a21001",
    "25": "a24087",
    "30": "a05001",
    "31": "a20057",
    "B02": "a00000",
    "S01": "a19001",
    "S02": "a01011",
    "S03": "a01012",
    "S05": "a01014",
    "S07": "a01016",
    "S08": "a01013",
}

_UNITS = {
    "a00000": Unit.M3_S,
    "a01011": Unit.M_S,
    "a01012": Unit.CELSIUS,
    "a01013": Unit.KPA,
    "a01014": Unit.PERCENT,
    "a19001": Unit.PERCENT,
    "a05002": Unit.MG_M3,
    "a20058": Unit.NG_M3,
    "a34013": Unit.MG_M3,
}


def usual_unit(code: str) -> Unit | None:
    """The unit in which a stack's factor is sent; None where makers differ. Gases are sent in mg/m³."""
    return _UNITS.get(code) or (Unit.MG_M3 if code.startswith("a2") and len(code) == 6 else None)


def current_code(code: str) -> str:
    """A factor's code as the editions since 2017 write it. One that is not known stays as it is."""
    if len(code) == 6 and code[1:].isdigit():
        return code.lower()
    return FORMER_CODES.get(code.upper(), code)
