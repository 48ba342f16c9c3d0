"""Passes descriptors between a run and its supervisor. The `socket` module's wrappers cost each fork many pages."""

from __future__ import annotations

import struct
from _socket import AF_UNIX, CMSG_LEN, SCM_RIGHTS, SOCK_STREAM, SOL_SOCKET, socket

Socket = socket
_FORMATS = [struct.Struct(f"{count}i") for count in range(3)]
_DESCRIPTOR_BYTES = _FORMATS[1].size
_ROOM = CMSG_LEN(_FORMATS[-1].size)


def adopt(descriptor: int) -> Socket:
    return socket(AF_UNIX, SOCK_STREAM, 0, descriptor)


def send(line: Socket, descriptors: list[int]) -> None:
    line.sendmsg([b"."], [(SOL_SOCKET, SCM_RIGHTS, _FORMATS[len(descriptors)].pack(*descriptors))])


def receive(line: Socket) -> tuple[int, ...] | None:
    """None if the other end has gone."""
    message, extras, _, _ = line.recvmsg(1, _ROOM)
    if not message:
        return None
    content = extras[0][2] if extras else b""
    return _FORMATS[len(content) // _DESCRIPTOR_BYTES].unpack(content)
