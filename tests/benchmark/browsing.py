"""Times pages over HTTP."""

import secrets
import time
from collections.abc import Callable
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from tests.benchmark.processes import Command, output


def browser(port: int, users: Command) -> Callable[[str], float]:
    """Adds a user by the command `users`, and logs in.

    Gives a function that fetches an address and says how many seconds that took.
    """
    password, origin = secrets.token_hex(12), f"http://127.0.0.1:{port}"
    output([*users, "add", "bench", "--password-stdin"], password.encode())
    opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    opener.addheaders.append(("Origin", origin))
    opener.open(f"{origin}/login", urlencode({"name": "bench", "password": password}).encode(), 60).close()

    def fetch(address: str) -> float:
        began = time.perf_counter()
        with opener.open(origin + address, timeout=60) as reply:
            reply.read()
            if reply.url != origin + address:
                raise RuntimeError(f"{address} led to {reply.url}")
        return time.perf_counter() - began

    return fetch
