"""The inside of a worker process, and the bytes that pass between it and its parent."""

import mmap
import os
import pickle
import queue
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import IO, NoReturn

from .work import Work, run_chunk

FROZEN_FLAG = "--worker"
"""Makes a frozen application, which has no interpreter to start, a worker."""
_LENGTH_BYTES, _ALIGNMENT_BYTES = 8, 64


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    length = int.from_bytes(head := pipe.read(_LENGTH_BYTES))
    if len(head) < _LENGTH_BYTES or len(message := pipe.read(length)) < length:
        raise EOFError
    return message


def write_work(work: Work, file: IO[bytes]) -> None:
    """Arrays go after the pickle, so that all workers can map one copy of the time fields."""
    buffers: list[pickle.PickleBuffer] = []
    pickled = pickle.dumps(work, protocol=5, buffer_callback=buffers.append)
    send(file, pickle.dumps((pickled, [each.raw().nbytes for each in buffers])))
    for each in buffers:
        file.write(bytes(-file.tell() % _ALIGNMENT_BYTES))
        file.write(each.raw())


def read_work(path: Path) -> Work:
    with path.open("rb") as file:
        pickled, sizes_bytes = pickle.loads(receive(file))
        at, whole = file.tell(), memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    buffers = []
    for size_bytes in sizes_bytes:
        at += -at % _ALIGNMENT_BYTES + size_bytes
        buffers.append(whole[at - size_bytes : at])
    work: Work = pickle.loads(pickled, buffers=buffers)
    return work


def serve(work_path: Path) -> NoReturn:
    """Answer chunks until the parent is gone."""
    # On handles of their own, so that nothing a library reads or prints can disturb them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    chunks = queue.SimpleQueue[bytes]()

    def leave() -> NoReturn:
        with suppress(OSError):
            work_path.unlink()
        os._exit(0)

    def listen() -> None:
        """The system closes the pipe however the parent ends, even in the midst of a task."""
        with suppress(OSError, EOFError):
            while True:
                chunks.put(receive(requests))
        leave()

    threading.Thread(target=listen, daemon=True).start()
    work = None
    while True:
        chunk = chunks.get()
        try:
            work = work or read_work(work_path)
            answer = pickle.dumps(run_chunk(work, pickle.loads(chunk)))
        except Exception as error:
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            answer = pickle.dumps(error)
        try:
            send(answers, answer)
        except OSError:
            leave()
