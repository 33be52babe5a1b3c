"""Worker processes on this machine.

They are fresh interpreters joined by pipes. `multiprocessing` would run the user's script again in
each of them, leave them behind when the parent is killed, and give up when one of them dies.
"""

import operator
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...core.errors import RiftscopeError
from ...core.threads import CORES_VARIABLE, core_count
from . import serving
from .work import Done, Work

_TRIES = 3
_ONE_THREAD = dict.fromkeys(
    (
        CORES_VARIABLE,
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ),
    "1",
)


def _start(work_path: Path) -> "subprocess.Popen[bytes]":
    environment = os.environ | _ONE_THREAD
    if getattr(sys, "frozen", False):
        command = [sys.executable, serving.FROZEN_FLAG]
    else:
        command = [sys.executable, "-P", "-m", serving.__package__ or ""]
        environment["PYTHONPATH"] = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    return subprocess.Popen(
        [*command, str(work_path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        # Away from the terminal, so that Ctrl+C is the parent's alone to handle.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


class Processes:
    """A crew in which one thread tends each process."""

    def __init__(self, work: Work, size: int) -> None:
        self.size = size
        handle, name = tempfile.mkstemp(prefix="riftscope-work-")
        self._work_path = Path(name)
        try:
            with os.fdopen(handle, "wb") as file:
                serving.write_work(work, file)
        except BaseException:
            self._work_path.unlink()
            raise
        self._threads = ThreadPoolExecutor(size, "riftscope-worker")
        self._by_thread: dict[int, subprocess.Popen[bytes]] = {}
        self._hiring, self._is_dismissed = threading.Lock(), False

    def submit(self, tasks: list[Any]) -> Future[Done]:
        return self._threads.submit(self._run, pickle.dumps(tasks))

    def _run(self, chunk: bytes) -> Done:
        thread = threading.get_ident()
        for _ in range(_TRIES):
            with self._hiring:
                if self._is_dismissed:
                    break
                if thread not in self._by_thread:
                    self._by_thread[thread] = _start(self._work_path)
                process = self._by_thread[thread]
            assert process.stdin and process.stdout  # noqa: PT018
            try:
                serving.send(process.stdin, chunk)
                answer: Done | Exception = pickle.loads(serving.receive(process.stdout))
            except (OSError, EOFError):
                with self._hiring:
                    _end(self._by_thread.pop(thread))
                continue
            if isinstance(answer, Exception):
                raise answer
            return answer
        raise RiftscopeError(
            f"A worker process died {_TRIES} times on the same task, perhaps for lack of memory. "
            f"Nothing was stored. Set {CORES_VARIABLE} to use fewer cores."
        )

    def dismiss(self) -> None:
        with self._hiring:
            self._is_dismissed = True
            for process in self._by_thread.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._by_thread.values():
            _end(process)
        with suppress(OSError):
            self._work_path.unlink()


@contextmanager
def compiling_aside(warm_up: Callable[[], object]) -> Iterator[None]:
    """Meanwhile another core runs this, and so leaves its kernels compiled on disk."""
    if core_count() < 2:
        yield
        return
    crew = Processes(operator.call, 1)
    try:
        compiled = crew.submit([warm_up])
        yield
        wait([compiled])  # if it failed, they are compiled here as usual
    finally:
        crew.dismiss()
