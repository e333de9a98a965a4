"""Stand-ins for SDR programs on loopback, written from their protocols."""

import socket
import struct
import threading
from contextlib import suppress


class Server:
    """`serve(link)` talks to one client after another."""

    def __init__(self, serve=None):
        self._serve, self._links = serve or self.serve, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.hang_up()

    def hang_up(self):
        for link in self._links:
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                with self._listener.accept()[0] as link, suppress(OSError):
                    self._links.append(link)
                    self._serve(link)


def saying(*parts):
    """A server that sends these, and then waits for its client to go."""

    def serve(link):
        for part in parts:
            link.sendall(part)
        while link.recv(4096):
            pass

    return Server(serve)


class RigctlServer(Server):
    def __init__(self, freq, obeys=True):
        super().__init__()
        self.freq, self.tunings, self._obeys = freq, [], obeys

    def serve(self, link):
        for line in link.makefile():
            if line == "f\n":
                link.sendall(b"%d\n" % self.freq)
            else:
                assert line.startswith("F ")
                self.tunings.append(int(line[2:]))
                self.freq = self.tunings[-1] if self._obeys else self.freq
                link.sendall(b"RPRT 0\n")


def spy_message(kind, body, sequence=0, digital_db=0):
    return struct.pack("<5I", 0x020006A4, digital_db << 16 | kind, int(kind >= 100), sequence, len(body)) + body


def spy_info(radio=3, rate=2_400_000, stages=(0, 8), max_gain=29, bits=8, forced=0):
    facts = radio, 1, rate, rate * 5 // 6, stages[1], 1, max_gain, 24_000_000, 1_800_000_000, bits, stages[0], forced
    return spy_message(0, struct.pack("<12I", *facts))


def spy_sync(center, can_control=1, reach=0):
    span = center - reach, center + reach
    return spy_message(1, struct.pack("<9I", can_control, 5, center, center, center, *span, *span))


class SpyServer(Server):
    """Answers HELLO with `greeting`, and a setting by its number in `answers`."""

    def __init__(self, greeting, answers=None):
        super().__init__()
        self.hellos, self.settings, self._greeting, self._answers = [], [], greeting, answers or {}

    def serve(self, link):
        commands = link.makefile("rb")
        while header := commands.read(8):
            command, size = struct.unpack("<II", header)
            body = commands.read(size)
            if command == 0:
                self.hellos.append(body)
                link.sendall(self._greeting)
            else:
                assert command == 2
                self.settings.append(struct.unpack("<II", body))
                link.sendall(self._answers.get(self.settings[-1][0], b""))
