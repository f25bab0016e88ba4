"""Files as platforms export them: their flag columns, several stacks, and a row for each pollutant."""

import shutil
from dataclasses import replace

import pytest

from cems_core.model.errors import InputError
from cems_core.model.flags import Flag
from cems_core.model.periods import ALWAYS, Span
from cems_core.model.settings import Timeline
from cems_core.tables import delimited
from tests.tables.test_readings import EIGHT, STACK, A, B, C, read  # noqa: F401
from tests.test_cases import exported

# ruff: noqa: F811

PLANT = '[station]\nname = "厂"\n[stacks.DA001]\narea_m2 = 10\n[stacks.DA001.plugins.uv_so2nox]\n'
PLATFORM = """时间,生产设施工况,,二氧化硫,,,,氧含量,,
,,,浓度(mg/m³),排放量(kg),设备维护标记,,监测值(%),设备维护标记,
,自动,人工,,,自动,人工,,自动,人工
{0},正常(N),-,10,1,校准(C),-,6,正常(N),-
{1},正常(N),-,11,1,故障(D),校准(C),6,正常(N),维护(M)
{2},停运(F),正常(N),12,1,故障(D),正常(N),6,正常(N),-
{3},正常(N),停运(F),13,1,正常(N),-,6,正常(N),-
"""


def minutes(count):
    return [f"2026-03-01 {8 + n // 60:02}:{n % 60:02}" for n in range(count)]


def stored(cems, period, channel, field="flag"):
    return [row[field] for (_, name), row in exported(cems, period).items() if name == channel]


@pytest.mark.parametrize(
    ("period", "times", "options"),
    [("minute", minutes(4), []), ("hour", minutes(240)[::60], ["--as-reported"])],
)
def test_a_manual_flag_overrules_the_automatic_one(cems, tmp_path, period, times, options):
    (tmp_path / "station.toml").write_text(PLANT, encoding="utf-8")
    (tmp_path / "in.csv").write_text(PLATFORM.format(*times), encoding="utf-8")
    cems("import", "DA001", "in.csv", *options)
    assert stored(cems, period, "so2")[:4] == ["C", "C", "N", "F"]
    assert stored(cems, period, "o2")[:4] == ["N", "M", "N", "F"]


@pytest.mark.parametrize(
    "header",
    ["二氧化硫设备维护标记", "SO2自动监测设备维护标记", "二氧化硫人工标记", "二氧化硫标记(自动)", "维护标记"],
)
def test_headers_of_flags(read, header):
    assert read(f"time,so2,{header}\n{A},1,校准(C)\n").data["so2.flag"] == [Flag.C]


def test_flags_follow_the_column_that_they_are_named_after(read):
    data = read(f"time,烟气流量(m3/h),AI1,烟气流量标记,AI1状态\n{A},9,1,D,C\n", mapping={"AI1": "so2"}).data
    assert (data["flow.flag"], data["so2.flag"]) == ([Flag.D], [Flag.C])


def test_pairs_of_flag_columns_cover_the_values_before_them(read):
    data = read(f"time,so2,自动标记,人工标记,o2,自动标记,人工标记\n{A},1,D,C,6,M,\n").data
    assert (data["so2.flag"], data["o2.flag"]) == ([Flag.C], [Flag.M])


@pytest.mark.parametrize(
    ("word", "flag"),
    [
        ("数据有效", None),
        ("有效数据", None),
        ("数据无效", Flag.D),
        ("设备校准中", Flag.C),
        ("调试(A)", Flag.M),
    ],
)
def test_words_of_flags(read, word, flag):
    assert read(f"time,so2,so2_flag\n{A},1,{word}\n").data["so2.flag"] == [flag]


def test_a_fault_of_the_source_is_not_the_analyzers_nor_the_analyzers_stop_the_sources(read):
    assert read(f"time,生产设施工况,so2\n{A},故障/事故,1\n").data["state"] == [Flag.N]
    with pytest.raises(InputError, match="not a flag"):
        read(f"time,so2,so2_flag\n{A},1,设备停运\n")


@pytest.mark.parametrize("header", ["审核意见", "1#分析仪状态", "备注", ""])
def test_flag_words_in_an_unread_column_are_warned_of_however_late(read, header):
    *early, last = minutes(400)
    text = f"time,{header},so2\n" + "".join(f"{each},,1\n" for each in early) + f"{last},校准,2\n"
    assert "flag words (校准)" in read(text).warnings
    assert read(text, mapping={"B": "flag"}).data["so2.flag"][-1] == Flag.C
    assert not read(text, mapping={"B": "ignore"}).warnings


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("监控点", "东", "西"), ("MN", "8801", "8802"), ("x", "1#烟囱", "2#烟囱"), ("编号", "DA001", "DA002")],
)
def test_several_stacks_are_refused_until_one_is_picked(read, monkeypatch, header, first, second):
    monkeypatch.setattr(delimited, "CHUNK", 500)
    *early, last = minutes(400)
    text = f"{header},time,so2\n" + "".join(f"{first},{each},1\n" for each in early) + f"{second},{last},2\n"
    with pytest.raises(InputError, match=f"several stacks: {first}, {second}.*--where"):
        read(text)
    assert read(text, where={header: first}).data["so2"] == [1] * 399
    assert read(text, where={"A": second}).data["so2"] == [2]
    assert len(read(text, mapping={header: "ignore"}).data["so2"]) == 400


def test_a_name_written_once_holds_for_the_rows_below(read):
    found = read(f"排口,time,so2\n东,{A},1\n,{B},2\n西,{A},8\n,{B},9\n", where={"排口": "西"})
    assert found.data["so2"] == [8, 9]
    assert "name above" in found.warnings


def test_picking_by_one_column_does_not_hide_the_stacks_in_another(read):
    text = f"企业名称,排口,time,so2\n甲,1,{A},1\n甲,2,{B},2\n乙,1,{C},3\n"
    with pytest.raises(InputError, match="several stacks: 1, 2"):
        read(text, where={"企业名称": "甲"})
    assert read(text, where={"企业名称": "甲", "排口": "1"}).data["so2"] == [1]


def test_a_wide_files_unknown_columns_do_not_bury_those_that_are_read(cems, tmp_path):
    (tmp_path / "station.toml").write_text(PLANT, encoding="utf-8")
    tags = ",".join(f"TAG{n}.PV" for n in range(100))
    (tmp_path / "in.csv").write_text(f"time,{tags},so2\n{A},{'1,' * 100}20\n")
    said = cems("import", "DA001", "in.csv", "--dry-run").output
    assert (said.count("TAG"), "70 more column(s)" in said, "so2, in" in said) == (30, True, True)


def test_parts_of_a_plant_are_warned_of_under_any_header(read):
    assert "several names" in str(read(f"甲,time,so2\n一期脱硫,{A},1\n二期脱硫,{B},2\n").warnings)


def test_flags_of_an_unread_column_are_not_offered_for_every_channel(read):
    assert "C=ignore" in repr(read(f"time,烟尘,数据状态,so2,数据状态\n{A},1,C,2,N\n{B},1,N,3,N\n").warnings)


def test_names_that_may_be_stacks_are_warned_of(read):
    assert "several names: 东, 西" in read(f"名称,time,so2\n东,{A},1\n西,{B},2\n").warnings


@pytest.mark.parametrize(
    ("where", "words"), [({"排口": "1"}, "No row has 排口=1.*11, 12"), ({"烟囱": "11"}, "no column '烟囱'")]
)
def test_a_condition_that_picks_nothing_is_refused(read, where, words):
    with pytest.raises(InputError, match=words):
        read(f"排口,time,so2\n11,{A},1\n12,{B},2\n", where=where)


def test_a_row_for_each_pollutant_with_its_own_unit_and_flag(read, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK", 100)
    rows = [f"{at},SO2,{n},99,ppm,N" for n, at in enumerate(minutes(400))]
    rows += [f"{A},氧含量,6,,%,校准", f"{B},a21002,40,99,mg/m3,"]
    found = read("时间,因子,监测值,折算值,单位,数据标记\n" + "\n".join(rows) + "\n")
    assert found.data["so2"] == pytest.approx([n * 64 / 22.4 for n in range(400)])
    assert (found.data["o2"][:2], found.data["nox"][:2]) == ([6, None], [None, 40])
    assert (found.data["o2.flag"][0], found.data["so2.flag"][0]) == (Flag.C, None)
    assert not found.warnings


def test_pollutants_of_one_stack_under_a_time_written_once(read):
    text = f"排口,检测时间,污染物,浓度\n东,{A},SO2,1\n,,NOx,2\n西,{A},SO2,3\n,,NOx,4\n,,烟尘,5\n"
    found = read(text, where={"排口": "东"})
    assert found.data == {"start": [EIGHT], "so2": [1], "nox": [2]}


def test_an_item_can_be_mapped_and_an_unknown_one_is_shown(read):
    text = f"time,项目,浓度\n{A},SO2,1\n{A},氮氧,2\n"
    assert [each.meaning[:7] for each in read(text).file.columns if each.letter == "C[氮氧]"] == ["ignored"]
    assert read(text, mapping={"C[氮氧]": "nox"}).data["nox"] == [2]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (f"{A},6,SO2,1\n{A},6,NOx,2\n{A},6,SO2,3\n", "same time but differ"),
        (f"{A},6,SO2,1\n{A},7,NOx,2\n", "Rows 2 and 3"),
        (f"{A},6,SO2,1\n{B},6,,2\n", "row 3.*does not say of what"),
        (f"{A},6,SO2,1\n{A},6,NOx,x\n", r"row 3, column D\[NOx\]"),
    ],
)
def test_unclear_rows_of_pollutants_are_refused(read, rows, words):
    with pytest.raises(InputError, match=words):
        read("time,o2,项目,浓度\n" + rows)


def test_rows_of_pollutants_are_kept_as_reported(cems, tmp_path):
    (tmp_path / "station.toml").write_text(PLANT, encoding="utf-8")
    text = f"时间,污染物,实测浓度,折算浓度,排放量(kg),标记\n{A},SO2,20,25,6,N\n{A},NOx,40,50,12,C\n"
    (tmp_path / "in.csv").write_text(text, encoding="utf-8")
    cems("import", "DA001", "in.csv", "--as-reported")
    assert [stored(cems, "hour", "so2", each) for each in ("value", "corrected", "mass_kg")] == [
        [20],
        [25],
        [6],
    ]
    assert stored(cems, "hour", "nox") == ["C"]


@pytest.mark.parametrize("header", ["烟气流量(m3/h)", "废气流量", "流量(Nm3/h)", "废气排放量(m³/h)"])
def test_a_plain_flow_is_read_as_dry_standard_with_a_warning(read, header):
    found = read(f"time,{header}\n{A},3000\n")
    assert found.data["flow"] == [3000]
    assert "read as dry standard flow" in found.warnings
    assert "dry standard" not in read(f"time,{header}\n{A},3000\n", mapping={"B": "flow"}).warnings


@pytest.mark.parametrize("headers", ["流速,烟气流量", "o2,湿烟气流量", "o2,烟气流量(工况)", "o2,流量(L/min)"])
def test_a_flow_that_may_be_another_is_left_out_with_a_warning(read, headers):
    found = read(f"time,{headers}\n{A},6,3000\n")
    assert "flow" not in found.data
    assert "flow is not imported" in found.warnings


def test_a_stated_dry_standard_flow_comes_first(read):
    assert read(f"time,烟气流量,烟气流量(标干)\n{A},4000,3000\n").data["flow"] == [3000]


@pytest.mark.parametrize(
    "text",
    [
        f"创建时间,so2\n{A},1\n",
        f"序号,so2,x\n1,1,{A}\n",
        "日期,时间点,so2\n2026-03-01,08:00,1\n",
        "d,t,so2\n2026-03-01,08:00,1\n",
        "x,y,so2\n20260301080000,46082,1\n",
        f"终止时刻,so2\n{B},1\n",
        f"时间,上传时间,so2\n{A},{C},1\n",
        f"日期,上传时间,so2\n{A},{C},1\n",
    ],
)
def test_a_lone_column_of_times_is_the_time(read, text):
    assert read(text).data == {"start": [EIGHT], "so2": [1]}


def test_two_columns_of_times_need_a_choice(read):
    with pytest.raises(InputError, match="A and B both look like the time"):
        read(f"检测时间,创建时间,so2\n{A},{B},1\n")


def wide(columns):
    tags = ",".join(f"TAG{n}" for n in range(columns - 2))
    return f"time,{tags},so2\n" + "".join(f"{at},{'1.5,' * (columns - 2)}7\n" for at in (A, B))


def test_the_last_of_two_thousand_columns_is_read_and_the_limit_is_named(read):
    assert read(wide(2048)).data["so2"] == [7, 7]
    with pytest.raises(InputError, match="limit of 2048 columns"):
        read(wide(2049))


def with_settings(channel, **changes):
    return replace(STACK, channels={**STACK.channels, channel: replace(STACK.channels[channel], **changes)})


@pytest.mark.parametrize(
    ("channel", "changes", "cell", "is_odd"),
    [
        ("o2", {"slope": 0.01}, 650, False),
        ("o2", {"slope": 100}, 0.065, False),
        ("o2", {"slope": 2}, 14, True),
        ("pressure", {"intercept": -101.3}, 101.1, False),
        ("so2", {"slope": 20, "full_scale": 100}, 90, False),
    ],
)
def test_doubts_allow_for_the_calibration_of_the_time(read, channel, changes, cell, is_odd):
    then = with_settings(channel, **changes)
    timeline = Timeline([(ALWAYS, then), (Span(EIGHT + 3600, ALWAYS.end), STACK)])
    assert (
        bool(
            read(
                f"time,{channel}\n{A},{cell}\n{B},{cell}\n{C},{cell / 2 if is_odd else cell}\n", timeline
            ).warnings
        )
        is is_odd
    )


@pytest.mark.parametrize(
    ("name", "options", "period", "field", "expected"),
    [
        ("platform_flags.csv", [], "minute", "flag", {"so2": ["N", "C", "F"]}),
        ("platform_minutes.xls", [], "minute", "flag", {"so2": ["N", "C", "M", "N", "N"]}),
        ("platform_hours.xls", ["--as-reported"], "hour", "flag", {"so2": ["N", "C", "M", "N", "N"]}),
        ("flag_words.csv", [], "minute", "flag", {"so2": ["N", "M", "D", "Md", "N"]}),
        ("two_stacks.csv", ["--where", "监测点名称=1号排口"], "hour", "value", {"so2": [20, 21]}),
        ("row_per_pollutant.csv", [], "hour", "value", {"so2": [20, 21, 22], "nox": [40, 41, 42]}),
        ("flow_header.csv", [], "hour", "mass_kg", {"so2": pytest.approx([6.0, 6.3, 6.6], abs=1e-3)}),
        ("time_header.csv", [], "hour", "value", {"so2": [20, 21]}),
    ],
)
def test_the_worked_cases(cems, shared, tmp_path, name, options, period, field, expected):
    shutil.copyfile(shared / "cases/imports/plant.toml", tmp_path / "station.toml")
    cems("import", "DA001", shared / "cases/imports" / name, *options)
    assert {channel: stored(cems, period, channel, field) for channel in expected} == expected


@pytest.mark.parametrize(
    "text",
    [
        f"日报（单位：ppm）\n时间,so2\n{A},10\n",
        f"时间,so2,单位\n{A},10,mg/m3\n{B},10,ppm\n",
        f"时间,因子,浓度(mg/m3),单位\n{A},SO2,10,ppm\n",
    ],
)
def test_a_unit_outside_the_header_is_not_passed_over(read, text):
    with pytest.raises(InputError, match=r"gives the unit μmol/mol.*would be read as mg/m³"):
        read(text)


def test_a_unit_outside_the_header_that_agrees_or_is_anothers_is_let_be(read):
    text = f"单位：某电厂,单位：mg/m³、%\n时间,so2,单位,nox(ppm),单位,o2,单位\n{A},10,mg/Nm3,0,ppm,6,%\n"
    assert read(text).data == {"start": [EIGHT], "so2": [10], "nox": [0], "o2": [6]}
    assert read(f"时间,so2,单位\n{A},10,ppm\n", mapping={"C": "ignore"}).data["so2"] == [10]


def test_a_manual_flag_overrules_an_automatic_one_that_other_channels_share(read):
    data = read(f"时间,so2,nox,flag,so2人工标记\n{A},1,1,D,N\n{B},1,1,D,C\n{C},1,1,D,\n").data
    assert (data["so2.flag"], data["nox.flag"]) == ([None, Flag.C, Flag.D], [Flag.D] * 3)
