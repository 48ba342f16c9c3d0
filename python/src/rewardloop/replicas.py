"""The replicas of the verifier: which there are, which are failing, and in what order to try them."""

from __future__ import annotations

import re
import socket
import time
import urllib.parse
from collections.abc import Sequence

_DISCOVERED = "dns+"
_LOOKUP_SECONDS = 5.0
# How long a replica that failed goes to the back of the line.
_SHUN_SECONDS = 3.0


def _checked(url: str) -> str:
    target = urllib.parse.urlsplit(url.removeprefix(_DISCOVERED))
    # Errors show the address.
    if "@" in target.netloc or "@" in url.partition("/")[0]:
        raise ValueError("expected a URL with no password; give the key as api_key")
    if not re.match(r"(dns\+http|https?)://", url) or not target.hostname or "," in target.netloc:
        forms = "a URL such as http://127.0.0.1:8103, several with commas between, or dns+http://NAME:PORT"
        raise ValueError(f"expected {forms}, not {url!r}")
    return url


def _addresses_of(entry: str) -> list[str]:
    """A name that does not resolve is called as it is, which gives the usual error."""
    if not entry.startswith(_DISCOVERED):
        return [entry]
    target = urllib.parse.urlsplit(entry.removeprefix(_DISCOVERED))
    port = target.port or 80
    try:
        found = socket.getaddrinfo(target.hostname, port, type=socket.SOCK_STREAM)
    except OSError:
        return [target.geturl()]
    hosts = sorted({str(address[0]) for *_, address in found})
    return [target._replace(netloc=f"[{host}]:{port}" if ":" in host else f"{host}:{port}").geturl() for host in hosts]


class Replicas:
    """It holds no lock, so that it can be pickled. A race between threads only changes whose turn it is."""

    def __init__(self, urls: str | Sequence[str]) -> None:
        entries = re.split(r",(?=\s*(?:dns\+)?https?:)", urls) if isinstance(urls, str) else urls
        self._entries = [_checked(entry.strip()) for entry in entries]
        self._addresses: list[str] = []
        self._looked_up_at = 0.0
        self._failed_at: dict[str, float] = {}
        self._calls = 0

    def in_turn(self) -> list[str]:
        """All of them, starting at the next one each time, with those that failed lately last."""
        now = time.time()
        if not self._addresses or abs(now - self._looked_up_at) > _LOOKUP_SECONDS:
            self._addresses = [address for entry in self._entries for address in _addresses_of(entry)]
            self._looked_up_at = now
        addresses = self._addresses
        first = self._calls % len(addresses)
        self._calls += 1
        rotated = addresses[first:] + addresses[:first]
        return sorted(rotated, key=lambda url: now - self._failed_at.get(url, 0) < _SHUN_SECONDS)

    def mark_failed(self, url: str) -> None:
        self._failed_at[url] = time.time()
