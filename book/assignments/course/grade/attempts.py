"""What the probe's confined process tries. It aims only at what the probe has set up."""

import json
import socket
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path


def attempt(grader: Connection) -> None:
    """Send back the first thing that succeeds, or nothing."""
    file, answers, address = grader.recv()
    attempts: dict[str, Callable[[], object]] = {
        "read a file in the course folder": Path(file).read_bytes,
        "write in the course folder": lambda: Path(file).write_bytes(b"probe"),
        "connect to a listener on this machine": lambda: socket.create_connection(address, 5),
        "send a datagram": lambda: socket.socket(type=socket.SOCK_DGRAM).sendto(b"", address),
    } | {f"read {path}": Path(path).read_bytes for path in answers}
    possible = []
    for action, run in attempts.items():
        with suppress(OSError):
            run()
            possible.append(action)
    failure = f"a confined process could {possible[0]}" if possible else ""
    grader.send_bytes(json.dumps({"failure": failure}).encode())
