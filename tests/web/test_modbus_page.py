"""Setting the Modbus output up in the console, and seeing how it stands."""

import socket

from cems_core.service.modbus_out.worker import ModbusServer
from tests.plant import station_file
from tests.web.console import running_console
from tests.web.forms import save

KEPT = "[modbus_out.stacks.A]\nchannels.gone = 20\n[modbus_out.stacks.B]\naddress = 40\n"


def test_the_form_turns_it_on_and_keeps_reserved_addresses(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as busy,
        running_console(tmp_path, station_file(rest=KEPT), workers=[ModbusServer]) as console,
    ):
        assert "未启用" in console.get("/modbus").text
        save(console, "modbus_out", {"port": busy.getsockname()[1], "stacks.A.channels.nh3": 60})
        blocks = set(console.station.config.modbus_out.blocks())
        assert blocks == {(20, "A", "gone"), (40, "B", None), (60, "A", "nh3")}
        console.service.tick()
        page = console.get("/modbus").text
        assert "端口已被其他程序占用" in page
        assert "123.456" in page
        assert "60,40061,A,氨,实时值" in console.get("/modbus/map", format="csv").text
