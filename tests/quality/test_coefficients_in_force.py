"""A Kv that was found is either used or declined. In every sheet it is the reference over 10 m/s."""

import pytest

from cems_core.model.errors import InputError
from cems_core.model.periods import DAY, HOUR
from cems_core.quality.campaigns import Campaigns
from cems_core.quality.checks import record
from cems_core.quality.coefficients import apply_proposal
from cems_core.records.marks import withdraw
from cems_core.service.commissioning.checklist import checklist
from cems_core.service.commissioning.confirming import confirm
from cems_core.station.station_file import change_station_file
from tests.plant import at, open_station, station_file

KV = ("stacks", "A", "velocity_coefficient")


@pytest.fixture
def station(tmp_path):
    with open_station(tmp_path, station_file(plugins=["nh3", "hg", "co2"])) as opened:
        yield opened


def measure(station, reference, days=(0, 1, 2)):
    times = [at("2026-11-10 08:00") + day * DAY + n * HOUR for day in days for n in range(5)]
    rows = [{"time": each, "end": each + 600, "cems": 10.0, "reference": reference} for each in times]
    options = {"channel": "velocity", "purpose": "commissioning", "plugin": "nh3"}
    (recorded,), _ = record(station, "A", "velocity-coefficient", rows, **options)
    return recorded


def step(station):
    return next((each for each in checklist(station, "A") if each.id == "coefficients"), None)


def report(station):
    campaigns = Campaigns(station, "A", "nh3")
    return repr(campaigns.report(campaigns.progress("commissioning")))


def test_a_kv_is_to_do_until_the_station_uses_it(station):
    assert step(station) is None
    found = measure(station, 8.5)
    assert (step(station).done, step(station).subject) == (False, str(found.id))
    assert all(each in report(station) for each in ("0.8500", "尚未应用"))
    apply_proposal(station, found, "approved")
    assert step(station).done
    assert ("0.8500" in report(station), "尚未应用" in report(station)) == (True, False)
    change_station_file(station, {KV: 1.0})
    assert not step(station).done
    withdraw(station.record("A"), found.id, "wrong stack")
    assert step(station) is None


def test_declining_holds_for_that_check_alone(station):
    with pytest.raises(InputError, match="No coefficient"):
        confirm(station, "A", "coefficients")
    measure(station, 8.5)
    confirm(station, "A", "coefficients")
    assert step(station).done
    later = measure(station, 9.0, days=(5, 6, 7))
    assert (step(station).done, step(station).subject) == (False, str(later.id))


def test_a_kv_from_separate_days_is_their_mean_and_is_entered_by_hand(station):
    for day, reference in enumerate((8.4, 8.5, 8.7)):
        measure(station, reference, days=[day])
    assert (step(station).done, step(station).subject) == (False, "")
    assert "0.853333" in step(station).detail.en
    change_station_file(station, {KV: 0.8533})
    assert step(station).done


def test_mercurys_first_inspection_is_on_the_checklist(station):
    subjects = [each.subject for each in checklist(station, "A") if each.subject.startswith("hg/")]
    assert subjects == ["hg/first-inspection"]


def test_a_campaign_tells_the_hours_and_the_order_beforehand(station):
    lines = {each.item.test: each for each in Campaigns(station, "A", "co2").progress("acceptance").lines}
    assert "24 h" in lines["drift"].requirements.en
    assert "零点漂移和量程漂移" in lines["accuracy"].requirements.zh
