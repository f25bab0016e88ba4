"""The factor codes of HJ/T 212-2005, and what they became (HJ 212-2017 table B.2)."""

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


def current_code(code: str) -> str:
    """A factor's code as the editions since 2017 write it. One that is not known stays as it is."""
    if len(code) == 6 and code[1:].isdigit():
        return code.lower()
    return FORMER_CODES.get(code.upper(), code)
