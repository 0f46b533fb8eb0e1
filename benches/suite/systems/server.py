"""`wellspring serve` on loopback, and a client light enough to leave it the cores: raw sockets under one selector."""

import re
import selectors
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from suite.bench import Bench
from suite.process import CapError, Live
from suite.results import BenchError, Cost
from suite.systems import wellspring


@dataclass(frozen=True)
class Reply:
    seconds: float
    body: bytes


class _Connection:
    """A kept-alive connection with one request under way."""

    def __init__(self, channel: socket.socket) -> None:
        channel.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.channel = channel
        self._received = b""
        self._start = 0.0

    def send(self, request: bytes) -> None:
        self._received, self._start = b"", time.perf_counter()
        self.channel.sendall(request)

    def receive(self) -> Reply | None:
        """Reads what has come, and gives the reply once it is whole."""
        if not (chunk := self.channel.recv(1 << 20)):
            raise BenchError("the server closed a connection")
        self._received += chunk
        head, is_whole, body = self._received.partition(b"\r\n\r\n")
        if not is_whole:
            return None
        if not (length := re.search(rb"(?i)content-length: (\d+)", head)):
            raise BenchError(f"a reply has no length: {head!r}")
        if len(body) < int(length[1]):
            return None
        if not head.startswith(b"HTTP/1.1 200"):
            raise BenchError(f"the server answered {head.splitlines()[0]!r}: {body[:500]!r}")
        return Reply(time.perf_counter() - self._start, body)


@dataclass(frozen=True)
class Server:
    port: int
    load: Cost
    limit: float

    def request(self, method: str, path: str, body: str = "") -> bytes:
        head = f"{method} {path} HTTP/1.1\r\nHost: 127.0.0.1:{self.port}\r\nContent-Length: {len(body.encode())}"
        return f"{head}\r\n\r\n{body}".encode()

    def exchange(self, requests: Sequence[bytes], clients: int = 1) -> list[Reply]:
        """Each client sends the next request as soon as it has a reply. Replies are in order of arrival."""
        waiting = iter(requests)
        replies: list[Reply] = []
        with ExitStack() as stack, selectors.DefaultSelector() as selector:
            for _, first in zip(range(clients), waiting, strict=False):
                connection = _Connection(stack.enter_context(socket.create_connection(("127.0.0.1", self.port))))
                selector.register(connection.channel, selectors.EVENT_READ, connection)
                connection.send(first)
            while len(replies) < len(requests):
                if not (ready := selector.select(self.limit)):
                    raise CapError(f"the server was silent for {self.limit:g} s")
                for key, _ in ready:
                    if reply := key.data.receive():
                        replies.append(reply)
                        if request := next(waiting, None):
                            key.data.send(request)
        return replies


@contextmanager
def serve(bench: Bench, *arguments: str) -> Iterator[Server]:
    """The server is killed at the end, with no chance to save anything."""
    command = wellspring.command(bench, "serve", *arguments, "--listen", "127.0.0.1:0")
    with Live(command, bench.folder, bench.settings.limit) as process:
        port = int(process.await_log(r"listening on http://127\.0\.0\.1:(\d+)\D")[1])
        yield Server(port, process.cost(), bench.settings.limit)
