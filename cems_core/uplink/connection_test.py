"""Trying a platform's unsaved settings with one frame that carries no data."""

import contextvars
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Literal

from cems_core.config.links import port_of
from cems_core.hj212.acknowledging import refusal_in
from cems_core.hj212.codec import Decoder, Frame, encode
from cems_core.hj212.commands import ANSWERS, CLOCK_REQUEST, HEARTBEAT
from cems_core.hj212.connection import Connection, wait_for_any
from cems_core.hj212.glossary import refusal_label
from cems_core.hj212.message import VERSIONS, Message, QnRtn
from cems_core.model.causes import cause_of
from cems_core.model.platforms import PENDING, Platform
from cems_core.model.text import tr
from cems_core.model.wiring import TcpAddress
from cems_core.runtime.runtime import Runtime
from cems_core.station.station import Station
from cems_core.uplink.link import PlatformLink
from cems_core.uplink.serials import Serials
from cems_core.uplink.settings import effective
from cems_core.uplink.worker import Uplinks

Outcome = Literal["unreachable", "silent", "closed", "garbled", "refused", "answered", "untested"]

_LONGEST_WAIT = 10  # seconds, for the connection and again for the answer


@dataclass(frozen=True)
class ConnectionTest:
    stack: str
    mn: str
    outcome: Outcome
    words: str  # what was seen, and what to do


def try_platform(runtime: Runtime, platform: Platform) -> list[ConnectionTest]:
    """Each MN on a connection of its own, as the uplink has them."""
    station = runtime.station
    links = [link for each in runtime.workers if isinstance(each, Uplinks) for link in each.links().values()]
    serials = Serials(station.clock, station.calendar, "")
    with ThreadPoolExecutor(max(len(platform.mn), 1)) as pool:
        tests = {
            stack: pool.submit(
                contextvars.copy_context().run,
                _try,
                station,
                _as_set(station, platform, stack),
                stack,
                links,
                serials.take(),
            )
            for stack in platform.first_stacks()
        }
    return [
        ConnectionTest(stack, mn, *tests[platform.sharing(stack)[0]].result())
        for stack, mn in platform.mn.items()
    ]


def _as_set(station: Station, platform: Platform, stack: str) -> Platform:
    """A password or key that the platform has set still counts, unless the installer has changed that one."""
    if (filed := station.config.platforms.get(platform.id)) is None or stack not in filed.mn:
        return platform
    used = effective(station, platform.id, stack)
    return replace(
        platform,
        password=used.password if platform.password == filed.password else platform.password,
        sm4_key=used.sm4_key if platform.sm4_key == filed.sm4_key else platform.sm4_key,
    )


def _try(
    station: Station, platform: Platform, stack: str, links: Iterable[PlatformLink], qn: str
) -> tuple[Outcome, str]:
    if (mn := platform.mn[stack]) == PENDING:
        return "untested", tr(
            "还没有 MN，无法测试。保存后本站即向平台申请激活，请查看上传状态。",
            "There is no MN to test yet. Once this is saved the station asks to be activated: watch the uplink.",
        )
    for link in links:
        same_place = _place(link.platform) == _place(platform) and link.mn.upper() == mn.upper()
        if same_place and link.line.state.connected and (seen := _by_uplink(station, platform, mn, link)):
            return seen
    notice = Message(
        qn=qn,
        st=platform.st,
        cn=HEARTBEAT if platform.version == 2025 else CLOCK_REQUEST,
        pw=platform.password,
        mn=mn,
        version=VERSIONS[platform.version],
        wants_answer=True,
    )
    seconds = min(platform.timeout_seconds, _LONGEST_WAIT)
    with closing(Connection(platform)) as connection:
        if reason := _dial(connection):
            return "unreachable", tr(
                f"{reason}。请核对平台的地址和端口，并检查专网、防火墙和平台的白名单。",
                f"{reason}. Check the address and port, the network, the firewall and the platform's allow-list.",
            )
        try:
            return _converse(connection, platform, notice, seconds)
        except OSError:
            return "closed", tr(
                "平台没有应答就关闭了连接。请向平台确认 MN 已登记，并核对密码、协议版本和是否需要加密连接。",
                "The platform hung up without an answer. Ask whether it has this MN, and check the password, "
                "the edition and TLS.",
            )


def _place(platform: Platform) -> object:
    return port_of(TcpAddress(platform.host.lower(), platform.port))


def _by_uplink(
    station: Station, platform: Platform, mn: str, link: PlatformLink
) -> tuple[Outcome, str] | None:
    """A platform may drop an MN's connection when a second one comes, so a working uplink speaks for the test."""
    state, keys = link.line.state, ("password", "sm4_key", "version", "st", "crc", "tls")
    if link.mn != mn or any(getattr(platform, key) != getattr(link.platform, key) for key in keys):
        if not link.line.sound or (state.refusal and not state.answered):
            return None
        return "untested", tr(
            "本站正用这个 MN 向该平台上报，再建连接可能把它挤掉，因此没有测试新的设置。请保存后查看上传状态。",
            "The station is reporting under this MN, and a second connection could displace it, so the new "
            "settings were not tried. Save them, and see how the uplink stands.",
        )
    if state.refusal:
        why = refusal_label(state.refusal)
        return "refused", tr(
            f"本站正用这些设置上报，平台答复：{why.zh}。没有另建连接。请向平台核对 MN、密码和协议版本。",
            f"The station is reporting with these settings, and the platform said: {why.en}. No second "
            "connection was made. Check the MN, password and edition with the platform.",
        )
    if state.answered and state.last_acknowledged and not state.unanswered:
        when = station.calendar.show(state.last_acknowledged)
        return "answered", tr(
            f"本站正用这些设置上报，平台最近一次确认在 {when}。没有另建连接。",
            f"The station is reporting with these settings, last acknowledged at {when}. No second connection was made.",
        )
    return "silent", tr(
        "本站已用这些设置连上平台，但发出的数据还没有得到确认。没有另建连接。请查看上传状态，并向平台核对 MN 和密码。",
        "The station is connected with these settings, but its data has not been acknowledged. No second "
        "one was made. See how the uplink stands, and check the MN and password with the platform.",
    )


def _dial(connection: Connection) -> str | None:
    """Why it failed, if it did."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while connection.dialling:
        if time.monotonic() > deadline:
            return tr("连接超时", "the connection timed out")
        time.sleep(0.02)
    try:
        connection.fileno()
    except OSError as error:
        return str(cause_of(error))
    return None


def _converse(
    connection: Connection, platform: Platform, notice: Message, seconds: int
) -> tuple[Outcome, str]:
    """Requests from the platform are neither answered nor carried out."""
    decoder, heard = Decoder(crc=platform.crc, key=platform.sm4_key), b""
    connection.write(encode(notice, crc=platform.crc, key=platform.sm4_key))
    deadline, only_requests = time.monotonic() + seconds, False
    while (left := deadline - time.monotonic()) > 0:
        connection.flush()
        wait_for_any([connection], min(left, 0.2))
        heard = (data := connection.read()) or heard
        for frame in decoder.feed(data):
            if verdict := _verdict(frame, notice):
                return verdict
            only_requests = not frame.fault
    if heard and not only_requests:
        return "garbled", tr(
            "对方发来了数据，但不是有效的 HJ 212 应答。请核对端口、校验方式和密钥。",
            "Something came, but no valid HJ 212 answer. Check the port, the checksum and the key.",
        )
    return "silent", tr(
        f"网络是通的，但平台 {seconds} 秒内没有应答测试报文，无法判断 MN 和密码是否正确。"
        "有的平台对错误的 MN 或密码不作应答，有的只应答数据报文。请向平台核对，或保存后查看上传状态。",
        f"The network is open, but the test frame had no answer in {seconds} s, so the MN and password are unproven. "
        "Some platforms ignore wrong ones, and some answer only data. Ask the platform, or save and watch the uplink.",
    )


def _verdict(frame: Frame, notice: Message) -> tuple[Outcome, str] | None:
    answer = None if frame.fault else frame.message
    if not answer or answer.cn not in ANSWERS or (answer.get("QN") or answer.qn) != notice.qn:
        return None
    if not (code := refusal_in(answer)):
        return "answered", tr(
            "平台应答了测试报文。它是否接收监测数据，请在保存后查看上传状态。",
            "The platform answered the test frame. Whether it takes data shows in the uplink's state after saving.",
        )
    if code == f"QnRtn={QnRtn.BAD_CN.value}":
        return "untested", tr(
            "平台有应答，但不支持测试所用的命令，无法判断 MN 和密码是否正确。请保存后查看上传状态。",
            "The platform answers, but does not know the test's command, so the MN and password are unproven. "
            "Save, and watch the uplink.",
        )
    return "refused", tr(
        f"平台答复：{refusal_label(code).zh}。请按平台下发的联网信息核对 MN、密码和协议版本。",
        f"The platform said: {refusal_label(code).en}. Check the MN, password and edition against what it issued.",
    )
