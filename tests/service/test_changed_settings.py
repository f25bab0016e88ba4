"""A change to a running station reaches live values, frames and minutes at one instant, which it names."""

import pytest

from cems_core.admin.configuring.revising import save_revision, shown_file
from cems_core.config.editing import edited
from cems_core.hj212.commands import MINUTES, REALTIME
from cems_core.model.periods import Period, Span
from cems_core.records.events.results import SettingsChange
from cems_core.runtime.present import present
from cems_core.service.service import Service
from cems_core.sim.simulator import Simulator, free_ports
from cems_core.uplink.periodic import Periodic
from cems_core.uplink.records import records
from cems_core.verify import verify
from tests.plant import FLUE, at, open_station, station_file

STEADY = "".join(f"{name} = {{ constant = {value} }}\n" for name, value in FLUE.items())
REST = f"""
[stacks.A.channels]
{STEADY}so2 = {{ constant = 10, limit = 35 }}
no = {{ source = "gas.no" }}
[devices.gas]
link = "tcp://127.0.0.1:PORT"
points.no = {{ address = 0, type = "float32" }}
[platforms.city]
host = "127.0.0.1"
port = PORT
minute_interval = 1
mn = {{ A = "M1" }}
"""
CHANGE = {
    ("area_m2",): 20,
    ("velocity_coefficient",): 0.9,
    ("reference_o2",): 9,
    ("channels", "so2", "limit"): 5,
    ("channels", "so2", "slope"): 2,
    ("channels", "nh3", "constant"): 3,
}
# The flow in m³/s, SO2 corrected from 6 % of oxygen, its limit, and ammonia.
EXPECTED = {
    "08:57": (100, 10, 35, None),
    "08:58": (100, 10, 35, None),
    "08:59": (100, 20, 35, 3),
    "09:00": (100 * 2 * 0.9, 20 * (21 - 9) / (21 - 6), 5, 3),
}


def sent(items, *keys):
    fields = {key: value for item in items for key, value in item.items()}
    return tuple(float(fields[key]) if key in fields else None for key in keys)


def test_every_view_changes_at_the_time_that_the_notice_and_the_log_give(tmp_path):
    rest = REST.replace("PORT", str(free_ports(1)[0]))
    with (
        open_station(tmp_path, station_file("reference_o2 = 6", rest=rest), "2026-03-02 08:57") as station,
        Simulator(station.config, station.clock),
        Service(station, (), manual=True) as service,
    ):
        city, live, frames = station.config.platforms["city"], {}, {}
        for time in EXPECTED:
            for step in range(12):
                service.acquisition.poll_once()
                if step == 1:
                    service.flush()
                if (time, step) == ("08:58", 2):
                    file = shown_file(station)
                    text = edited(file.text, {("stacks", "A", *key): value for key, value in CHANGE.items()})
                    notices = save_revision(station, text, file.version)
                    service.runtime.station_file.follow()
                if step == 3:
                    _, live[time] = present(
                        service.runtime, station.config.stack("A"), (), station.timeline("A")
                    )
                    areas = dict(Periodic(service.runtime, "A").due(city))[REALTIME]
                    frames[time] = [item for area in areas for item in area]
                station.clock.advance(5)
        service.acquisition.poll_once()
        service.flush()

        for time, (flow, so2, limit, nh3) in EXPECTED.items():
            minute = Span(at(f"2026-03-02 {time}"), at(f"2026-03-02 {time}") + 1)
            rows = {row["channel"]: row for row in station.results("A", Period.MINUTE, minute).to_dicts()}
            [upload] = records(station, city, "A", MINUTES, minute)
            now = {name: each.result for name, each in live[time].items()}
            views = [
                (now["flow"].value / 3600, now["so2"].corrected, now["nh3"].value),
                (rows["flow"]["value"] / 3600, rows["so2"]["corrected"], rows.get("nh3", {}).get("value")),
                sent(frames[time], "a00000-Rtd", "a21026-ZsRtd", "a21001-Rtd"),
                sent(upload.factors, "a00000-Avg", "a21026-ZsAvg", "a21001-Avg"),
            ]
            assert views == [pytest.approx((flow, so2, nh3))] * 4, time
            assert live[time]["so2"].settings.limit == limit

        logged = {each.start: set(each.changes) for each in station.record("A").events(SettingsChange)[1:]}
        assert logged.keys() == {at("2026-03-02 08:59"), at("2026-03-02 09:00")}
        assert {"channels.so2.slope", "channels.nh3.constant"} <= logged[at("2026-03-02 08:59")]
        assert {"area_m2", "channels.so2.reference_o2", "channels.so2.limit"} <= logged[
            at("2026-03-02 09:00")
        ]
        assert [("08:59" in each, "09:00" in each, "area_m2" in each) for each in notices] == [
            (True, False, False),
            (False, True, True),
        ]
        assert verify(station).passed
