"""Which host names mean this computer, and listening on one of them."""

import socket
from ipaddress import ip_address


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def listen_on(host: str, port: int, backlog: int | None = None, shared: bool = False) -> socket.socket:
    """A listening TCP socket, by IPv6 if `host` is written so. The caller words its `OSError`."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family, backlog=backlog, reuse_port=shared)
