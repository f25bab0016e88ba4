"""Sends the status report to the centre. Nothing is queued: a report that is missed is outdated by the next."""

import logging
import ssl
import threading
from collections.abc import Iterator
from urllib.request import Request

from pydantic import ValidationError

from cems_core.alarms.posting import DeliveryError, post
from cems_core.config.reporting import Reporting
from cems_core.model.periods import HOUR, MINUTE
from cems_core.model.status_report import LEAST_SECONDS, PATH, Receipt, StatusReport
from cems_core.model.text import Text
from cems_core.model.troubles import Severity, Trouble
from cems_core.runtime.runtime import Runtime, Worker
from cems_core.service.reporting.gathering import gather
from cems_core.service.reporting.log_proofs import LogProver

_PATIENCE = 8.0  # seconds, for the whole exchange
_FIRST_SECONDS = 10  # by when the devices have been polled
_FOLLOW_UP_SECONDS = 2 * LEAST_SECONDS
_MOST_FOLLOW_UPS = 2  # in a row, so that a centre cannot keep the station busy
_WARN_AFTER = HOUR
_MOST_OPEN = 3  # exchanges that were given up, and have not ended
_REFUSALS = {
    401: Text("令牌无效或已被吊销", "its token is wrong or revoked"),
    404: Text("该地址不是运维中心", "there is no centre at that address"),
    413: Text("报告过大", "the report is too large"),
    429: Text(
        "报告过于频繁，可能有两个站点在用同一个令牌", "it came too soon; two stations may share the token"
    ),
}

log = logging.getLogger(__name__)


class CentreReporter(Worker):
    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime)
        self._prover = LogProver(self.station)
        self._turns = threading.Semaphore(_MOST_OPEN)
        self._begin(self.station.config.centre)

    def _begin(self, centre: Reporting | None) -> None:
        self._centre = centre
        self._due = self.station.clock.monotonic() + _FIRST_SECONDS
        self._asked: tuple[int, ...] = ()
        self._follow_ups = 0
        self._trouble: Trouble | None = None

    def tick(self) -> None:
        if (centre := self.station.config.centre) != self._centre:
            self._begin(centre)
        if centre is None or (now := self.station.clock.monotonic()) < self._due:
            return
        self._due = now + centre.every_seconds
        try:
            receipt = self._send(
                centre, gather(self.runtime, centre, lambda: self._prover.prove(self._asked))
            )
        except DeliveryError as error:
            self._note(error)
            return
        self._trouble, self._asked = None, receipt.prove
        self._follow_ups = self._follow_ups + 1 if receipt.unproven else 0
        if 0 < self._follow_ups <= _MOST_FOLLOW_UPS:
            self._due = self.station.clock.monotonic() + _FOLLOW_UP_SECONDS

    def troubles(self) -> Iterator[Trouble]:
        if trouble := self._trouble:
            yield trouble

    def _send(self, centre: Reporting, report: StatusReport) -> Receipt:
        if not centre.token:
            raise DeliveryError("存放令牌的环境变量没有设置", "the variable of its token is not set")
        try:
            tls = ssl.create_default_context(cafile=centre.ca_file) if centre.ca_file else None
        except OSError:
            raise DeliveryError("无法读取证书文件", "its ca_file cannot be read") from None
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {centre.token}"}
        request = Request(centre.url + PATH, report.model_dump_json().encode(), headers)
        try:
            return Receipt.model_validate_json(post(request, _PATIENCE, tls, self._turns))
        except ValidationError:
            raise DeliveryError("答复不像是来自运维中心", "the answer is not a centre's") from None

    def _note(self, error: DeliveryError) -> None:
        """A centre that is away for a while is no matter for the shelter, but a wrong setting is."""
        why = _REFUSALS.get(error.status or 0, error.text)
        message = Text(
            f"状态报告未能送达运维中心：{why.zh}。本站的数据不受影响。请检查网络，以及运维中心的地址和令牌。",
            f"The status report did not reach the centre: {why.en}. The station's data is not affected. "
            "Check the network, and the url and token under [centre].",
        )
        if not self._trouble or self._trouble.message != message:
            log.warning("%s", message)
        hold = MINUTE if error.status in (401, 404) else _WARN_AFTER
        self._trouble = Trouble(
            kind="centre", subject="report", message=message, severity=Severity.WARNING, hold_seconds=hold
        )
