"""Child processes, timed and capped: `execute` for one that runs to its end, `Live` for one that we talk to."""

import contextlib
import os
import re
import select
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from suite.results import BenchError, Cost

BENCHES = Path(__file__).resolve().parent.parent
DRIVERS = BENCHES / "drivers"
PROGRAMS = BENCHES / "programs"

Command = Sequence[str | Path]


class CapError(BenchError):
    """A process took too long. For a peer that is a result, and for Wellspring a failure."""


@dataclass(frozen=True)
class Finished:
    cost: Cost
    output: bytes
    errors: str


def processor_ticks() -> tuple[int, int]:
    """How long the machine's processors have had work, and the part that a hypervisor withheld."""
    user, nice, system, _, _, hard, soft, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system + hard + soft + stolen, stolen


def _failure(command: Command, what: str, errors: str) -> str:
    return f"`{shlex.join(map(str, command))}` {what}\n{errors[-2000:]}".rstrip()


def execute(command: Command, folder: Path, cap: float, codes: Collection[int] = (0,)) -> Finished:
    """Runs a command in `folder`, with its output in a file so that no reader competes with it for a core."""
    with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as report:
        launch: Command = [sys.executable, "-S", "-I", DRIVERS / "launch.py", report.name, *command]
        with subprocess.Popen(
            launch, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, process_group=0
        ) as child:
            try:
                errors = child.communicate(timeout=cap)[1].decode(errors="replace")
            except subprocess.TimeoutExpired:
                return Finished(Cost(cap, capped=True), b"", "")
            finally:
                if child.poll() is None:
                    os.killpg(child.pid, signal.SIGKILL)
        if child.returncode != 0:
            raise BenchError(_failure(command, "did not start", errors))
        seconds, kilobytes, code = report.read().split()
        if int(code) not in codes:
            raise BenchError(_failure(command, f"exited with {code}", errors))
        output.seek(0)
        return Finished(Cost(float(seconds), int(kilobytes) / 1024), output.read(), errors)


class Live:
    """A running process, spoken to in lines. It is killed on leaving the `with` block."""

    def __init__(self, command: Command, folder: Path, cap: float) -> None:
        self._command = command
        self._cap = cap
        self._buffer = bytearray()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by __exit__)
        self._start = time.perf_counter()
        pipe = subprocess.PIPE
        self._child = subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, stderr=self._errors)
        assert self._child.stdin and self._child.stdout
        self._input, self._output = self._child.stdin, self._child.stdout

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.kill()
        self._child.wait()
        with contextlib.suppress(BrokenPipeError):
            self._input.close()
        self._output.close()
        self._errors.close()

    def send(self, text: str) -> None:
        try:
            self._input.write(text.encode())
            self._input.flush()
        except BrokenPipeError:
            raise self._ended() from None

    def read_line(self) -> bytes:
        searched = 0
        while (end := self._buffer.find(b"\n", searched)) < 0:
            searched = len(self._buffer)
            if not select.select([self._output], [], [], self._cap)[0]:
                raise CapError(_failure(self._command, f"was silent for {self._cap:g} s", self.errors()))
            if not (chunk := os.read(self._output.fileno(), 1 << 16)):
                raise self._ended()
            self._buffer += chunk
        line = bytes(self._buffer[:end])
        del self._buffer[: end + 1]
        return line

    def await_log(self, pattern: str) -> re.Match[str]:
        """Waits until standard error holds a match."""
        while not (match := re.search(pattern, self.errors())):
            if self._child.poll() is not None:
                raise self._ended()
            if time.perf_counter() - self._start > self._cap:
                raise CapError(_failure(self._command, f"never logged `{pattern}`", self.errors()))
            time.sleep(0.005)
        return match

    def cost(self) -> Cost:
        """The time since the start, and the peak memory so far."""
        return Cost(time.perf_counter() - self._start, self._status("VmHWM"))

    def resident_megabytes(self) -> float:
        return self._status("VmRSS")

    def errors(self) -> str:
        return os.pread(self._errors.fileno(), 1 << 20, 0).decode(errors="replace")

    def finish(self) -> None:
        """Ends the input, and expects a clean exit."""
        self._input.close()
        try:
            code = self._child.wait(self._cap)
        except subprocess.TimeoutExpired:
            raise CapError(_failure(self._command, "outlived its input", self.errors())) from None
        if code != 0:
            raise self._ended()

    def _status(self, key: str) -> float:
        match = re.search(rf"{key}:\s*(\d+) kB", Path(f"/proc/{self._child.pid}/status").read_text())
        if not match:
            raise self._ended()
        return int(match[1]) / 1024

    def _ended(self) -> BenchError:
        return BenchError(_failure(self._command, f"exited with {self._child.wait()}", self.errors()))
