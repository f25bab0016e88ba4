"""Every kind of frame that HJ 212-2025 shows for a gas station is explained. The values are our own."""

import pytest

from cems_core.hj212.codec import encode
from cems_core.hj212.explaining import Explainer, factor_names
from cems_core.hj212.message import Message
from cems_core.hj212.segment import read_items
from cems_core.registry import discover

TIME = "DataTime=20270105101500"


@pytest.mark.parametrize(
    ("st", "cn", "area", "words"),
    [
        (31, 1001, "i23005-Info=L7;i23008-Info=0A0B0C0D0E0F", ["activated", "serial number", "hardware"]),
        (31, 1002, "i23005-Info=L7", ["set the MN"]),
        (31, 1014, "SKCreateTime=20270105101500250", ["10:15:00.250"]),
        (31, 2051, f"{TIME};a00000-WcAvg=88.2;a34013-RawAvg=3.3", ["actual conditions", "analyzer gave it"]),
        (31, 2061, f"{TIME};a21026-ZsAvg=99999.99", ["cannot be computed"]),
        (
            27,
            2013,
            f"{TIME};a24088-CompleteTime=20270105101700,a24088-SampleType=1,a24088-i13010=2",
            ["10:17", "parameter"],
        ),
        (
            31,
            2062,
            f"{TIME};a21026-SampleRd=81,a21026-StandardValue=90,a21026-ResultType=0",
            ["nominal", "failed"],
        ),
        (31, 2111, f"{TIME};a01901-Avg=931", ["five-minute", "Furnace temperature"]),
        (45, 2011, f"{TIME};p99101-Rtd=Sd", ["operating state", "stopping"]),
        (44, 2011, f"{TIME};d20105-Rtd=231.5", ["electricity"]),
        (31, 3012, "PolId=a24088", ["measure now"]),
        (31, 3018, "PolId=a24088;Stime=3", ["in minutes"]),
        (31, 3020, f"{TIME};PolId=a21026;i12001-Info=3;I33400-Info=75", ["state: calibration", "load"]),
        (31, 3020, f"{TIME};PolId=a21026;i13006-Info=7", ["a parameter of the analyzer"]),
        (31, 3024, "PolId=a21026", ["check with a standard"]),
    ],
)
def test_each_field_has_its_meaning(st, cn, area, words):
    mn, items = "" if cn == 1001 else "M1", read_items(area.encode())
    message = Message(qn="20270105101600000", st=str(st), cn=cn, pw="1", mn=mn, version=2, items=items)
    decoded = Explainer(factors=factor_names(discover().standards.values())).explain(encode(message).strip())
    meanings = [each.meaning for each in decoded.fields]
    assert (decoded.faults, all(meanings)) == ([], True)
    told = " | ".join(meanings)
    assert [each for each in words if each not in told] == []
    assert "unknown" not in told
    assert "no installed plugin" not in told
