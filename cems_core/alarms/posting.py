"""One HTTP POST, bounded in time and size. Its address may be a secret, so no error repeats it."""

import ssl
import threading
from concurrent.futures import Future
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import HTTPRedirectHandler, HTTPSHandler, Request, build_opener

from cems_core.model.causes import cause_of
from cems_core.model.errors import InputError

_REPLY_BYTES = 4096


class DeliveryError(InputError):
    """The other side did not take the message."""

    status: int | None = None  # of HTTP, if it answered


class _NoRedirects(HTTPRedirectHandler):
    """Following one would drop the message, and still look like success."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def post(
    request: Request,
    patience: float,
    tls: ssl.SSLContext | None = None,
    turns: threading.Semaphore | None = None,
) -> bytes:
    """The start of the reply, within `patience` seconds.

    It runs on a thread that can be abandoned: a socket's timeout bounds neither a look-up nor a trickle.
    Each such thread holds one of the `turns` until it ends, so that they cannot pile up.
    """
    reply, turns = Future[bytes](), turns or threading.Semaphore()
    if not turns.acquire(blocking=False):
        raise DeliveryError("此前的请求一直没有结束", "earlier requests have still not ended")

    def exchange() -> None:
        try:
            opener = build_opener(_NoRedirects, HTTPSHandler(context=tls))
            with opener.open(request, timeout=patience) as response:
                reply.set_result(response.read(_REPLY_BYTES))
        except Exception as error:
            reply.set_exception(error)
        finally:
            turns.release()

    threading.Thread(target=exchange, name="post", daemon=True).start()
    try:
        return reply.result(patience)
    except HTTPError as error:
        error.close()
        refusal = DeliveryError(f"对方答复 HTTP {error.code}", f"it answered HTTP {error.code}")
        refusal.status = error.code
        raise refusal from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        why = cause_of(
            cause if isinstance(cause, OSError) else type(cause).__name__
        )  # others may cite the URL
        raise DeliveryError(f"无法连接（{why.zh}）", f"it cannot be reached ({why.en})") from None
