"""The system's reasons for a failed connection, in the reader's language."""

import errno
import socket
import ssl

from cems_core.model.text import tr

_KINDS: dict[type[Exception], tuple[str, str]] = {
    ConnectionRefusedError: ("对方拒绝连接，该端口没有服务", "the connection was refused"),
    TimeoutError: ("连接超时", "the connection timed out"),
    ConnectionError: ("对方关闭了连接", "the other side closed the connection"),
    socket.gaierror: ("找不到这个主机名", "the host name is unknown"),
    ssl.SSLCertVerificationError: ("对方的证书未通过验证", "its certificate cannot be verified"),
    ssl.SSLError: ("加密连接没有建立", "the TLS handshake failed"),
    PermissionError: ("没有权限", "permission was denied"),
    FileNotFoundError: ("找不到所需的文件", "a file is missing"),
}


def in_words(error: Exception) -> str:
    for kind, words in _KINDS.items():
        if isinstance(error, kind):
            return tr(*words)
    if (number := getattr(error, "errno", None)) in (errno.EHOSTUNREACH, errno.ENETUNREACH):
        return tr("网络不通", "there is no route to it")
    return tr(f"系统错误 {number}" if number else "系统报告了错误", str(error))
