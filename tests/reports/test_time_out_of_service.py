"""Time before a stack's service, or after it, is not missing."""

from cems_core.model.periods import Period
from cems_core.records.importing import store_minutes
from cems_core.review.documents.reporting import build_report
from tests.plant import at, hourly, open_station, station_file


def test_the_annual_form_names_such_months_and_counts_their_hours_apart(tmp_path):
    text = station_file("in_service = 2025-10-31\nretired = 2025-11-02", ("nh3",))
    with open_station(tmp_path, text, "2026-01-02 00:00") as station:
        store_minutes(station.record("A"), [hourly("2025-10-31 00:00", 48, nh3=5.0)], "test")
        document = build_report(station, "A", "nh3", Period.YEAR, at("2025-06-01"))
    remarks = [row[-1].content for row in (*document.blocks[0].body, *document.blocks[0].foot)]
    assert (remarks[:9], remarks[11]) == (["未投运"] * 9, "已停用")
    assert "不含投运期外的 720 小时" in remarks[9]  # 30 days of October
    assert remarks[-1] == "不含投运期外的 8712 小时"  # 8760 − 48
    assert not document.warnings
