from dataclasses import replace
from datetime import date

import pytest

from cems_core.api import Period
from cems_core.model.flags import Note
from cems_core.model.periods import HOUR
from cems_core.reports.defaults import form_for
from cems_plugins.co2.standard import STANDARD as CO2
from cems_plugins.hg.standard import STANDARD as HG
from cems_plugins.nh3.standard import STANDARD as NH3
from cems_plugins.nmhc.standard import STANDARD as NMHC
from cems_plugins.uv_so2nox.standard import STANDARD as UV
from tests.reports.sheets import MIDNIGHT, lines, report, result

FLUE = "流量 m³/h|O₂ %|温度 ℃|湿度 %|负荷 %|备注"
TRIO = "实测浓度 mg/m³|折算浓度 mg/m³|排放量 kg/h"


def steady(hours=range(24), channel="nh3"):
    return [result(channel, hour, value=2.0, corrected=3.0, amount=1.0) for hour in hours]


@pytest.mark.parametrize(
    ("standard", "upper", "lower", "total"),
    [
        (NH3, f"时间|NH₃|{FLUE}", TRIO, "t"),
        (UV, f"时间|SO₂|NOx|{FLUE}", f"{TRIO}|{TRIO}", "t"),
        (NMHC, f"时间|甲烷|非甲烷总烃|总烃|{FLUE}", "|".join(["mg/m³|折算 mg/m³|kg/h"] * 3), "t"),
        (CO2, "时间|二氧化碳|流量 m³/h|温度 ℃|湿度 %|负荷 %|备注", "标干浓度 kg/m³|排放量 t/h", "t"),
        (
            HG,
            "时间|气态汞|标干流量 m³/h|干基 O₂ %|温度 ℃|湿度 %|负荷 %|备注",
            "实测 μg/m³|折算 μg/m³|排放量 g/h",
            "g",
        ),
    ],
)
def test_each_daily_form_has_its_standards_headings(standard, upper, lower, total):
    (table,) = report(standard, []).blocks
    assert ["|".join(map(str, row)).replace("\n", " ") for row in table.head] == [upper, lower]
    assert [str(row[0]) for row in table.body[::23]] == ["00～01", "23～24"]
    labels = ["平均值", "最大值", "最小值", "样本数", f"日排放总量\n({total})"]
    assert [str(row[0]) for row in table.foot] == labels


def test_abnormal_and_stopped_hours_are_shown_but_enter_no_statistic():
    rows = [
        *steady(range(21)),
        result("nh3", 21, value=4.2, corrected=5.2, amount=3.2),
        result("nh3", 22, "C", value=90.0, amount=7.0, source="substituted"),
        result("nh3", 23, "F", value=0.0, amount=0.0),
    ]
    table = lines(report(NH3, rows))
    assert table["22～23"][:3] == ["(90.0)", "—", "7.000*"]
    assert table["22～23"][-1] == "C 校准，修约"
    assert table["23～24"][:3] == ["0.0", "—", "0.000"]
    assert table["平均值"][:3] == ["2.1", "3.1", "1.100"]
    assert table["最大值"][:3] == ["4.2", "5.2", "3.200"]
    assert table["最小值"][:3] == ["2.0", "3.0", "1.000"]
    assert table["样本数"][:3] == ["22", "22", "22"]
    assert (table["日排放总量"][2], table["日排放总量"][-1]) == ("0.031200*", "含修约 1 小时")


def test_an_invalid_day_says_so_and_its_total_says_what_it_lacks():
    table = lines(report(NH3, steady(range(19)), [result("nh3", flag="D", value=2.0)]))
    assert (table["平均值"][0], table["平均值"][-1]) == ("(2.0)", "有效数据不足，日均值无效")
    assert (table["日排放总量"][2], table["日排放总量"][-1]) == ("0.019000†", "缺 5 小时")
    assert table["19～20"] == [*["—"] * 8, "Md 无数据"]


def test_a_stopped_day_shows_the_stored_zero():
    rows = [result("nh3", hour, "F", value=0.0, amount=0.0) for hour in range(24)]
    table = lines(report(NH3, rows, [result("nh3", flag="F", value=0.0, amount=0.0)]))
    assert table["平均值"] == ["0.0", *["—"] * 7, "全日停运"]
    assert table["日排放总量"][2] == "0.000000"


def test_a_day_without_data_says_so_and_prints_no_zero():
    document = report(NH3, [])
    assert [each.zh for each in document.warnings] == ["本日无监测数据。"]
    assert {cell for row in lines(document).values() for cell in row[:-1]} == {"—"}


def test_an_unfinished_day_says_so_and_leaves_its_future_blank():
    document = report(NH3, steady(range(21)), now=MIDNIGHT + 21.5 * HOUR)
    assert "本日尚未结束，数据截至 2026-03-31 21:30" in document.warnings[0].zh
    assert set(lines(document)["21～22"]) == {""}
    assert lines(document)["平均值"][0] == "(2.0)"


def test_an_exceedance_is_marked_on_the_value_that_was_judged():
    rows = [
        result("nh3", 0, "St", value=7.0, corrected=9.0, notes=Note.OVER_LIMIT | Note.PART_HOUR),
        result("nh3", 1, value=9.0, notes=Note.OVER_LIMIT),
        result("o2", 0, "St", value=9.3),
        result("o2", 1, "D"),
    ]
    document = report(NH3, rows, limit=8)
    table = lines(document)
    assert [*table["00～01"][:2], table["00～01"][-1]] == ["7.0", "9.0▲", "St 启炉，非完整运行小时，浓度超标"]
    assert [*table["01～02"][:2], table["01～02"][-1]] == ["9.0▲", "—", "N，浓度超标；O₂：D 故障"]
    assert "基准含氧量 6%，限值 8 mg/m³" in "".join(document.notes)


def test_the_nmhc_form_prints_n_with_the_state_in_the_remark():
    assert lines(report(NMHC, [result("nmhc", 0, "St", value=1.0)]))["00～01"][-1] == "N（启炉）"


def test_pollutants_with_different_flags_are_named():
    rows = [result("so2", value=1000.5), result("nox", flag="C", value=0.35)]
    row = lines(report(UV, rows))["00～01"]
    assert (row[0], row[3], row[-1]) == ("1000", "(0.4)", "SO₂：N；NOx：C 校准")


@pytest.mark.parametrize(
    ("standard", "kg", "column", "hour", "total"),
    [(HG, 0.0015, 2, "1.500", "36.000"), (CO2, 125_000.0, 1, "125.000", "3000.000")],
)
def test_masses_and_volumes_are_in_the_forms_units(standard, kg, column, hour, total):
    rows = [result(standard.id, each, amount=kg) for each in range(24)]
    rows += [result("flow", each, value=5e5, amount=5e5) for each in range(24)]
    table = lines(report(standard, rows))
    assert table["00～01"][column : column + 2] == [hour, "500000"]
    assert table["日排放总量"][column : column + 2] == [total, "1200.000"]


@pytest.mark.parametrize(
    ("since", "says"), [(None, True), (date(2026, 4, 1), True), (date(2026, 3, 31), False)]
)
def test_a_report_says_when_the_station_was_not_in_service(since, says):
    assert ("投运" in "".join(report(NH3, steady(), in_service=since).notes)) == says


def test_the_mean_mass_of_a_day_without_valid_flow_is_for_information():
    rows = [*steady(), result("flow", flag="D")]
    mean = lines(report(NH3, rows, [result("nh3", value=2.0), result("flow", flag="D")]))["平均值"]
    assert (mean[0], mean[2], mean[-1]) == ("2.0", "(1.000)", "流量：有效数据不足，日均值无效")


TONNES = "实测浓度 mg/m³|折算浓度 mg/m³|排放量 t/d"


@pytest.mark.parametrize(
    ("standard", "period", "upper", "lower", "total"),
    [
        (NH3, "month", "日期|NH₃|标干流量 ×10⁴ m³/d", [TONNES], "月排放总量 (t)"),
        (NH3, "quarter", "时间|NH₃|流量 ×10⁴ m³/月", ["排放量 t/月"], "季度排放总量 (t)"),
        (NH3, "year", "时间|NH₃|流量 ×10⁴ m³/月", ["排放量 t/月"], "年排放总量 (t)"),
        (UV, "month", "日期|SO₂|NOx|标干流量", [f"{TONNES}|{TONNES}"], "月排放总量 (t)"),
        (UV, "year", "时间|SO₂|NOx|流量", ["排放量 t/月|排放量 t/月"], "年排放总量 (t)"),
        (NMHC, "month", "日期|甲烷|非甲烷总烃|总烃|流量", ["|".join(["mg/m³|t/d"] * 3)], "月排放总量 (t)"),
        (NMHC, "quarter", "日期|甲烷 t/月|非甲烷总烃 t/月|总烃 t/月|流量", [], "季度排放总量 (t)"),
        (CO2, "month", "日期|二氧化碳|流量 ×10⁴ m³/d|温度", ["标干浓度 kg/m³|排放量 t/d"], "月排放总量 (t)"),
        (CO2, "year", "时间|二氧化碳排放量 t/月|流量 ×10⁴ m³/月|温度", [], "年排放总量 (t)"),
        (HG, "month", "日期|气态汞|标干流量", ["实测 μg/m³|折算 μg/m³|排放量 g/d"], "月排放总量 (kg)"),
        (HG, "year", "时间|气态汞 kg/月|标干流量 ×10⁴ m³/月|干基 O₂", [], "年排放总量 (kg)"),
    ],
)
def test_each_longer_form_has_its_standards_headings(standard, period, upper, lower, total):
    (table,) = report(standard, [], form=form_for(standard, Period(period))).blocks
    head = ["|".join(map(str, row)).replace("\n", " ") for row in table.head]
    assert head[0].startswith(upper)
    assert head[1:] == lower
    assert len(table.body) == {"month": 31, "quarter": 3, "year": 12}[period]
    assert str(table.foot[-1][0]).replace("\n", " ") == total


def test_a_plugin_without_forms_gets_the_cores():
    form = form_for(replace(HG, forms=()), Period.DAY)
    table = lines(report(HG, [result("hg", value=3.0, amount=0.0015)], form=form))
    assert (table["00～01"][:4], table["日排放总量"][2]) == (["3.00", "—", "1.500", "—"], "1.500†")


def test_substituted_manual_and_reported_values_each_have_their_own_sign():
    outside = '{"rule": "table", "tier": 0, "window": 2160, "used": 2160}'
    rows = [
        result("nh3", 0, "D", value=2.0, amount=1.0, source="substituted", basis=outside),
        result("nh3", 1, "D", value=2.0, amount=1.0, source="manual"),
        result("nh3", 2, value=2.0, amount=1.0, source="reported"),
    ]
    document = report(NH3, rows)
    printed = [row[0:3:2] for row in lines(document).values()][:3]
    assert printed == [["(2.0)", "1.000*"], ["2.0#", "1.000#"], ["2.0§", "1.000§"]]
    assert all(sign in "".join(document.notes) for sign in "*#§†")
    assert [each.en[:21] for each in document.warnings] == ["The total is incomple", "Capture is below 75 %"]


def test_more_pollutants_than_fit_a_page_go_into_several_tables():
    many = replace(NH3, forms=(), channels=tuple(replace(NH3.channels[0], id=f"gas{n}") for n in range(7)))
    document = report(many, [], form=form_for(many, Period.DAY))
    assert [len(each.head[1]) for each in document.blocks] == [12, 9]


def test_a_report_warns_that_the_plugins_rule_for_substitutes_failed():
    basis = '{"rule": "table", "tier": 1, "window": 180, "used": 180, "plugin_failed": {}}'
    rows = [*steady(range(23)), result("nh3", 23, "D", amount=1.0, source="substituted", basis=basis)]
    (warning,) = report(NH3, rows).warnings
    assert warning.en.startswith("The plugin's rule for substitutes failed")
