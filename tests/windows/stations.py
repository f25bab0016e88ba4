"""Stand-ins for a station under its keeper. They run in a new process, and so import little."""

import os
import time

from cems_core.cli.stopping import StopRequest


def troubled(notes, tell):
    """It fails, is killed, hangs, and at its fourth start runs until it is asked to stop."""
    with notes.open("a") as file:
        file.write("s")
    with StopRequest() as stop:
        match notes.read_text():
            case "s":
                raise ValueError("no such port")
            case "ss":
                os._exit(9)
            case "sss":
                tell("READY=1")
                time.sleep(100)
        notes.write_text("running")
        for _ in stop.every(0.05, 100):
            tell("WATCHDOG=1")
    notes.write_text("stopped")
