"""A rendezvous decides which node has the first rank. The others pass calls on to it, so any node's address will do."""

from __future__ import annotations

import contextlib
import socket
import socketserver
import threading

Address = tuple[str, int]

_CONNECT_SECONDS = 10


def _pipe(source: socket.socket, target: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while piece := source.recv(2**20):
            target.sendall(piece)
    with contextlib.suppress(OSError):
        target.shutdown(socket.SHUT_WR)


class _Relay(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    leader: Address


class _Handler(socketserver.BaseRequestHandler):
    server: _Relay

    def handle(self) -> None:
        with contextlib.suppress(OSError), socket.create_connection(self.server.leader, _CONNECT_SECONDS) as leader:
            leader.settimeout(None)
            threading.Thread(target=_pipe, args=(self.request, leader), daemon=True).start()
            _pipe(leader, self.request)


def start_relay(address: Address, leader: Address) -> bool:
    """False if the address is taken, as it is where two nodes are one machine."""
    try:
        relay = _Relay(address, _Handler)
    except OSError:
        return False
    relay.leader = leader
    threading.Thread(target=relay.serve_forever, daemon=True).start()
    return True
