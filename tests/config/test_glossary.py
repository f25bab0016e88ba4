import errno
import pickle

import pytest

from cems_core.admin.access.users import add_user
from cems_core.config import loads
from cems_core.config.glossary import Glossary
from cems_core.config.industries import find_industry, industry_text
from cems_core.model.causes import Bilingual, cause_of
from cems_core.model.drivers import DeviceError
from cems_core.model.outages import outage_reason
from cems_core.model.roles import Role
from cems_core.model.text import Text
from cems_core.registry import discover
from cems_core.station.station import Station
from tests.plant import open_station, station_file
from tests.shelter import shelter


@pytest.fixture(scope="module")
def glossary(tmp_path_factory):
    return Glossary(loads(shelter(), tmp_path_factory.mktemp("glossary") / "station.toml"))


def test_a_plugin_that_was_enabled_with_no_options_is_said_so(glossary):
    assert glossary.value("stacks.A.plugins.nh3", {}) == "按默认设置"


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("A 的 so2、no 没有数据。", "A 的二氧化硫、一氧化氮没有数据。"),
        ("请设置 full_scale。", "请设置“量程上限”。"),
        ("改了 channels.so2.limit。", "改了“二氧化硫 · 浓度限值”。"),
    ],
)
def test_a_message_has_labels_for_ids(glossary, message, shown):
    assert glossary.message(message) == shown


@pytest.mark.parametrize(
    "message",
    [
        "设备 plc 无法读取。请用 cems probe plc 检查。",  # as the first release stored it
        "无法识别表头“so2”。",
        "无法读取 so2.csv 或 data/limit。",
        "点位 uv.so2 没有数据。",
        "已撤销，原因：so2 limit 填错",
        "是否想写 so2？",
        "请指明。选项：--channel so2",
        "no answer in 1 s",
        "已豁免。原因：“管线太短。so2 limit 不受影响”。",
        "第 3 号标记（“换了“滤芯”后 no flow”）。",
        "以上偏离已由 王 认可，理由：标气用完。so2 下周补做",
        "偏离规程，已由 王 认可（缺 so2（高）标气 span）：",
        "核算排放量 5 t（第 2 条，来源：co2 report）",
        "1号机so2 3月.xlsx：分钟数据一次最多比对一个月。",
    ],
)
def test_what_people_wrote_or_must_type_is_kept(glossary, message):
    assert glossary.message(message) == message


@pytest.mark.parametrize(
    ("fault", "zh", "en"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "磁盘已满", "No space left on device"),
        (DeviceError("lamp failure"), "技术信息：“lamp failure”", "lamp failure"),
        (DeviceError(Text("灯坏", "lamp failure")), "灯坏", "lamp failure"),
        (pickle.loads(pickle.dumps(DeviceError(Bilingual("灯坏", "lamp failure")))), "灯坏", "lamp failure"),
    ],
)
def test_a_cause_has_both_languages(fault, zh, en):
    assert cause_of(fault) == Text(zh, en)


@pytest.mark.parametrize("stored", ["发送 4 次均无应答", "no acknowledgement after 4 tries"])
def test_a_stored_outage_is_read_in_either_language(stored):
    assert outage_reason(stored) == Text("发送 4 次均无应答", "no acknowledgement after 4 tries")


def test_stacks_and_people_keep_their_names_however_like_a_key(tmp_path):
    config = loads(station_file('name = "unit 1 脱硝 inlet"'), tmp_path / "station.toml")
    with Station.open(config, user="host") as station:
        add_user(station, "tax", Role.VIEWER, "a long password")
        said = station.in_plain_words("tax 和 host 改了 unit 1 脱硝 inlet 的 unit。")
    assert said == "tax 和 host 改了 unit 1 脱硝 inlet 的“读数单位”。"


def test_a_message_is_worded_though_the_users_cannot_be_read(tmp_path):
    with open_station(tmp_path) as station:
        with station.database.write() as connection:
            connection.exec_driver_sql("ALTER TABLE users RENAME TO lost")
        assert station.in_plain_words("请设置 full_scale。") == "请设置“量程上限”。"


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("dust 的 drift 已超期。", "颗粒物的“零点漂移和量程漂移”已超期。"),
        ("velocity 的 drift 已超期。", "流速的“零点漂移”已超期。"),
        ("请做 drift。", "请做“零点漂移和量程漂移”。"),
        ("设备 gas、dust 没有应答，dust 没有数据。", "设备 gas、dust 没有应答，颗粒物没有数据。"),
        ("链路上的设备（gas, dust）和点位 dust.dust", "链路上的设备（gas, dust）和点位 dust.dust"),
        ("须稳定在 ≤ 8 °C (highest)。", "须稳定在 ≤ 8 °C (温度上限)。"),
    ],
)
def test_a_name_with_two_meanings_is_read_by_what_comes_before_it(tmp_path, message, shown):
    coal = loads(industry_text(find_industry(discover(), "coal")), tmp_path / "station.toml")
    assert Glossary(coal).message(message) == shown
