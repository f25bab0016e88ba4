"""Serving the station's present values to the plant's DCS, read-only, over Modbus TCP and RTU."""
