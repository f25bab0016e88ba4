"""A station with very many devices has more open files than the oldest way of waiting can take."""

import os
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest

from cems_core.hj212.connection import Connection, wait_for_any
from cems_core.model.platforms import Platform
from cems_core.runtime.open_files import room_for

MANY = 1100


def test_a_platform_is_heard_beyond_a_thousand_open_files():
    if room_for(MANY) < MANY:
        pytest.skip("the system allows too few open files")
    with ExitStack() as opened, socket.create_server(("127.0.0.1", 0)) as server:
        for _ in range(MANY):
            opened.enter_context(Path(os.devnull).open())
        line = Connection(
            Platform(id="city", host="127.0.0.1", port=server.getsockname()[1], mn={}, factors={})
        )
        opened.callback(line.close)
        opened.enter_context(server.accept()[0]).sendall(b"##")
        assert line.fileno() > 1024
        wait_for_any([line], 30)
        assert line.read() == b"##"
