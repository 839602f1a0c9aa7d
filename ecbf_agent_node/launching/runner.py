"""Starts and ends processes where ROS's ``launch`` is not installed. Needs no ROS."""

import ctypes
import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from ecbf_agent_node.launching.processes import ONE_THREAD, PROGRESS, Process
from ecbf_reduction.errors import EcbfError

GRACE = 10.0  # s for a node to end after SIGTERM
REPORT_GRACE = 120.0  # s for the one that has a report to write
PR_SET_PDEATHSIG = 1


class NodeDiedError(EcbfError):
    """A process ended before the run did."""


class Runner:
    """Use it in a ``with``: leaving that ends every process."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = {**os.environ, **ONE_THREAD, **(environment or {})}
        self._processes: dict[str, Process] = {}
        self.children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            # The agents go first, so that they park while time still runs.
            self._end([n for n, each in self._processes.items() if each.executable == "agent"])
            self._end(self.children)
        finally:
            for child in self.children.values():
                child.kill()
                child.wait()
                if child.stdout:
                    child.stdout.close()

    def start(self, process: Process) -> None:
        self._processes[process.name] = process
        self.children[process.name] = subprocess.Popen(
            process.command(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if process.records else None,
            env=self._environment,
            start_new_session=True,  # Ctrl-C reaches only us, and we choose the order
            preexec_fn=_ending_with_this_process(),
        )

    def wait(self, progress: Callable[[float], None] = lambda _: None) -> None:
        """Return when the recording process has finished. ``progress`` gets the run's time."""
        last = next(self.children[name] for name, each in self._processes.items() if each.records)
        assert last.stdout is not None
        with selectors.DefaultSelector() as selector:
            selector.register(last.stdout, selectors.EVENT_READ)
            while last.poll() != 0:
                for name, child in self.children.items():
                    if child.poll() is not None and not (child is last and child.returncode == 0):
                        raise NodeDiedError(f"the node '{name}' {_fate(child.returncode)}")
                if selector.select(0.1):
                    text = os.read(last.stdout.fileno(), 65536).decode(errors="replace")
                    for line in text.splitlines():
                        if line.startswith(PROGRESS):
                            with suppress(ValueError, IndexError):
                                progress(float(line.split()[1]))
                    time.sleep(0 if text else 0.05)

    def _end(self, names: Iterable[str]) -> None:
        names = list(names)
        for name in names:
            self.children[name].terminate()
        started = time.monotonic()
        for name in names:
            grace = REPORT_GRACE if self._processes[name].records else GRACE
            with suppress(subprocess.TimeoutExpired):
                self.children[name].wait(max(0.0, started + grace - time.monotonic()))


def _ending_with_this_process() -> Callable[[], None] | None:
    """What a child calls so that Linux ends it when we end, even by SIGKILL."""
    if sys.platform != "linux":
        return None
    parent, prctl = os.getpid(), ctypes.CDLL(None).prctl

    def arrange() -> None:
        prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != parent:
            os._exit(1)

    return arrange


def _fate(code: int) -> str:
    if code < 0:
        return f"was killed by signal {-code} ({signal.strsignal(-code)})"
    return f"ended with exit code {code}"
