#!/usr/bin/env python3
"""A device adapter for qkd, on the stream of docs/stream-format.md. Standard library only.

Replace the class Optics by calls to your hardware, and set SIMULATED to False. As it stands,
it makes up a 1 km link with a detector of efficiency 0.55:

    python3 device_adapter.py 7601 7602
    qkd run --transmitter tcp://127.0.0.1:7601 --receiver tcp://127.0.0.1:7602 \\
        --distance 1 --rounds 1e6 --gamma 0.9 --eta-d 0.55
"""
import math
import random
import socket
import struct
import sys
import threading
from collections import namedtuple

SIMULATED = True
VERSION = 1
HOST, TRANSMITTER, RECEIVER = 0, 1, 2
SESSION, CALIBRATION, READY, SYMBOLS, INTEGER_SAMPLES, ERROR = 1, 2, 3, 4, 7, 8
BLOCK_ROUNDS = 16384

Session = namedtuple("Session", "id number rounds gamma p_key discard_radius phase_correction")


class Optics:
    """Stands in for the lab. A real transmitter draws its symbols from a secret random source."""

    ETA, NU_EL = 0.55 * 10**-0.02, 0.0775
    SHOT_VARIANCE = 1000.0**2  # of one quadrature, in the digitiser's counts

    def symbols(self, session, first, count):
        """Sends the next rounds, and returns their symbols, 0 to 3."""
        return bytes(byte & 3 for byte in random.Random(f"{session.id} {first}").randbytes(count))

    def calibrate(self):
        """Variance and number of samples with the local oscillator on, then with it off."""
        return self.SHOT_VARIANCE * (1 + self.NU_EL), 10**9, self.SHOT_VARIANCE * self.NU_EL, 10**9

    def samples(self, session, first, count):
        """Measures the next rounds, and returns re, im, re, im, ... in the digitiser's counts."""
        mean = session.gamma * math.sqrt(self.ETA * self.SHOT_VARIANCE)
        spread = math.sqrt(self.SHOT_VARIANCE * (1 + self.NU_EL))
        return [round(random.gauss(mean if symbol & bit else -mean, spread))
                for symbol in self.symbols(session, first, count) for bit in (2, 1)]


def send(link, kind, payload=b"", sequence=0):
    link.sendall(struct.pack("<IIQ", kind, len(payload), sequence) + payload)


def play_session(link, role, optics):
    link.sendall(struct.pack("<4sHBB", b"QKDS", VERSION, role, SIMULATED))
    with link.makefile("rb") as incoming:
        if struct.unpack("<4sHBx", incoming.read(8)) != (b"QKDS", VERSION, HOST):
            raise ValueError(f"this adapter speaks version {VERSION} of the stream")
        kind, length, _ = struct.unpack("<IIQ", incoming.read(16))
        if kind != SESSION or length > 4096:
            raise ValueError("expected a session frame")
        # The rings that follow these fields matter only to a receiver that categorises by itself.
        session = Session(*struct.unpack_from("<16sQQdddd", incoming.read(length)))

    if role == RECEIVER:
        send(link, CALIBRATION, struct.pack("<dQdQ", *optics.calibrate()))
    send(link, READY)
    for first in range(0, session.rounds, BLOCK_ROUNDS):
        count = min(BLOCK_ROUNDS, session.rounds - first)
        if role == RECEIVER:
            samples = struct.pack(f"<{2 * count}h", *optics.samples(session, first, count))
            send(link, INTEGER_SAMPLES, samples, first)
        else:
            send(link, SYMBOLS, optics.symbols(session, first, count), first)


def serve(listener, role, optics):
    """Each session is one connection, so after any fault there is only the next one to wait for."""
    while True:
        link, _ = listener.accept()
        with link:
            try:
                link.settimeout(60)
                try:
                    play_session(link, role, optics)
                except (ValueError, struct.error) as error:
                    send(link, ERROR, str(error).encode())
            except OSError as error:
                print(f"session lost: {error}", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: device_adapter.py TRANSMITTER_PORT RECEIVER_PORT")
    transmitter, receiver = (socket.create_server(("127.0.0.1", int(port))) for port in sys.argv[1:])
    print(*(f"tcp://127.0.0.1:{end.getsockname()[1]}" for end in (transmitter, receiver)), flush=True)
    lab = Optics()
    threading.Thread(target=serve, args=(transmitter, TRANSMITTER, lab), daemon=True).start()
    serve(receiver, RECEIVER, lab)
