"""Why something failed, in both languages, whether we, the system or a plugin said it."""

import errno
import os
import re
import socket
import ssl
from typing import Self

from cems_core.model.errors import InputError
from cems_core.model.text import Text, verbatim

_CHINESE = re.compile("[\u4e00-\u9fff]")
_TIMED_OUT = "等待应答超时"
_NO_HOST = "找不到该主机名，请核对地址和域名解析"
_SYSTEM = {
    errno.EACCES: "没有权限",
    errno.EADDRINUSE: "端口已被占用",
    errno.EADDRNOTAVAIL: "本机没有这个地址",
    errno.EAGAIN: "资源正被占用",
    errno.EBUSY: "设备正被占用",
    errno.ECONNABORTED: "连接被中止",
    errno.ECONNREFUSED: "对方拒绝连接，该端口上可能没有服务",
    errno.ECONNRESET: "连接被对方断开",
    errno.EDQUOT: "磁盘配额已用完",
    errno.EEXIST: "已有同名的文件",
    errno.EFBIG: "文件过大",
    errno.EHOSTDOWN: "对方主机已关机",
    errno.EHOSTUNREACH: "无法到达对方主机",
    errno.EINVAL: "参数不被接受",
    errno.EIO: "读写出错",
    errno.EISDIR: "这是文件夹，不是文件",
    errno.EMFILE: "打开的文件过多",
    errno.ENAMETOOLONG: "文件名过长",
    errno.ENETDOWN: "网络已断开",
    errno.ENETUNREACH: "网络不通",
    errno.ENODEV: "没有这个设备",
    errno.ENOENT: "文件、文件夹或设备不存在",
    errno.ENOMEM: "内存不足",
    errno.ENOSPC: "磁盘已满",
    errno.ENOTDIR: "路径中有一段不是文件夹",
    errno.ENOTTY: "这不是串口",
    errno.ENXIO: "设备不存在或已拔出",
    errno.EPERM: "不允许此操作",
    errno.EPIPE: "连接已断开",
    errno.EROFS: "磁盘为只读",
    errno.ETIMEDOUT: _TIMED_OUT,
}
_BY_WORDS = {os.strerror(number): words for number, words in _SYSTEM.items()} | {
    "timed out": _TIMED_OUT,
    "Name or service not known": _NO_HOST,
    "Temporary failure in name resolution": _NO_HOST,
    "getaddrinfo failed": _NO_HOST,
}


class Bilingual(str):
    """A message for a place that takes a plain string, such as an exception. `text` keeps both wordings.

    A fault is worded by a background thread, which cannot know the language of whoever will read it.
    """

    text: Text

    def __new__(cls, zh: str, en: str) -> Self:
        message = super().__new__(cls, str(Text(zh, en)))
        message.text = Text(zh, en)
        return message

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.text.zh, self.text.en

    @classmethod
    def of(cls, text: Text) -> Self:
        return cls(text.zh, text.en)


def quoted(words: str) -> Text:
    """Another program's own words. A Chinese reader is told that they are a detail to pass on."""
    return verbatim(words) if not words or _CHINESE.search(words) else Text(f"技术信息：“{words}”", words)


def cause_of(fault: BaseException | Text | str) -> Text:
    """An exception, or what one said, as a phrase to put in a sentence."""
    match fault:
        case Text():
            return fault
        case Bilingual() | InputError():
            return fault.text
        case str():
            return Text(zh, fault) if (zh := _BY_WORDS.get(fault)) else quoted(fault)
        case BaseException(args=[Bilingual() | Text() as said]):
            return cause_of(said)
    words = getattr(fault, "strerror", None) or str(fault) or type(fault).__name__
    return Text(zh, words) if (zh := _system_fault(fault)) else cause_of(words)


def crash_of(error: BaseException) -> Text:
    """An exception that nobody expected. Its class is part of what its author needs to know."""
    return quoted(repr(error))


def framed(zh: str, en: str, fault: BaseException | Text | str) -> Bilingual:
    """What failed, and then why."""
    why = cause_of(fault)
    return Bilingual(f"{zh}：{why.zh}", f"{en}: {why.en}")


def _system_fault(error: BaseException) -> str | None:
    match error:
        case ssl.SSLCertVerificationError():
            return f"对方的证书未通过验证，{quoted(error.verify_message).zh}"
        case ssl.SSLError():
            return f"加密连接失败，{quoted(error.reason or str(error)).zh}"
        case socket.gaierror() | UnicodeEncodeError(encoding="idna"):
            return _NO_HOST
        case TimeoutError():
            return _TIMED_OUT
        case OSError(errno=int(number)):
            return _SYSTEM.get(number)
    return None
