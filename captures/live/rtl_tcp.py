"""A client of rtl_tcp, which serves an RTL-SDR's samples as cu8 and takes commands of five octets."""

import struct
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from ..errors import UsageError
from ..options import Options
from .device import DEFAULT_RATE, Device, DeviceBlock, DeviceError
from .gain import E4000_GAINS_DB, FC0012_GAINS_DB, FC0013_GAINS_DB, R820T_GAINS_DB, nearest
from .remote.connection import CONNECT_SECONDS, Connection, host_and_port

DEFAULT_PORT = 1234
MAGIC, GREETING_OCTETS = b"RTL0", 12
RATES = ((225_001, 300_000), (900_001, 3_200_000))  # of the RTL2832; the server ignores others without a word
GAINS_DB = {1: E4000_GAINS_DB, 2: FC0012_GAINS_DB, 3: FC0013_GAINS_DB, 4: ()}  # by the greeting's tuner; else an R820T


class Command(IntEnum):
    FREQUENCY = 1
    RATE = 2
    MANUAL_GAIN = 3
    GAIN = 4  # tenths of a dB
    PPM = 5


class RtlTcpDevice(Device):
    sample_type = "cu8"
    has_agc = True
    settling_seconds = 0.08  # the command has yet to reach the server, and the tuner to lock

    def __init__(self, address: str, options: Options) -> None:
        self.rate, self.center = round(options.rate or DEFAULT_RATE), options.center
        self.corrected_ppm = round(options.ppm or 0)
        self.warnings = _warnings(self.rate, options)
        self._odd_octet, self._is_manual = b"", False
        self._connection = Connection(*host_and_port(address, "rtl_tcp://", DEFAULT_PORT), "rtl_tcp")
        try:
            self._set_up(options)
        except BaseException:
            self.close()
            raise

    def _set_up(self, options: Options) -> None:
        greeting = b""
        while len(greeting) < GREETING_OCTETS:
            if not (more := self._connection.receive(GREETING_OCTETS - len(greeting), CONNECT_SECONDS)):
                raise DeviceError("the server does not answer; rtl_tcp serves one client at a time, so close the other")
            greeting += more
        if not greeting.startswith(MAGIC):
            raise DeviceError("this is not an rtl_tcp server; check the port")
        self.gains_db = GAINS_DB.get(int.from_bytes(greeting[4:8]), R820T_GAINS_DB)
        self._send(Command.RATE, round(self.rate))
        if options.ppm is not None:
            self._send(Command.PPM, round(self.corrected_ppm))
        if self.center is not None:
            self.tune(self.center)

    def read(self) -> DeviceBlock:
        data = self._odd_octet + self._connection.receive()
        count = len(data) // 2
        self._odd_octet = data[2 * count :]
        return DeviceBlock(np.frombuffer(data, np.uint16, count))

    def tune(self, center: float) -> None:
        if not 0 < center < 1 << 32:
            raise DeviceError(f"cannot tune to {center / 1e6:.9g} MHz")
        self._send(Command.FREQUENCY, round(center))

    def set_gain(self, db: float) -> float:
        if self.gains_db is E4000_GAINS_DB:  # the other tuners find a step for themselves
            db = nearest(self.gains_db, db)
        if not self._is_manual:  # only then, as this sets an R820T's gain to 0
            self._send(Command.MANUAL_GAIN, True)
            self._is_manual = True
        self._send(Command.GAIN, round(10 * db))
        return db

    def set_stage_gains(self, stages: Mapping[str, float]) -> None:
        if stages.keys() != {"TUNER"}:
            raise UsageError("--gain: this radio has one stage, TUNER; give a number, like --gain 30")
        self.set_gain(stages["TUNER"])

    def set_agc(self) -> None:
        self._send(Command.MANUAL_GAIN, False)
        self._is_manual = False

    def close(self) -> None:
        self._connection.close()

    def _send(self, command: Command, value: int) -> None:
        self._connection.send(struct.pack(">BI", command, value & 0xFFFF_FFFF))


def _warnings(rate: float, options: Options) -> list[str]:
    warnings = []
    if options.center is None:
        warnings.append("no --center is given, so the server stays where it is tuned, and frequencies are relative")
    if not any(low <= rate <= high for low, high in RATES):
        warnings.append(f"an RTL-SDR cannot sample at {rate / 1e3:g}k; if nothing decodes, give --rate 250k or 2.4M")
    if options.antenna is not None or options.bandwidth is not None:
        warnings.append("rtl_tcp has no commands for --antenna and --bandwidth; they are left as they are")
    return warnings
