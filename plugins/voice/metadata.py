"""Describes a saved call in the JSON layout of trunk-recorder, which Rdio Scanner and others read."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..api import Call, Frame
from .naming import NameOf
from .speech import RECORD_OCTETS, Take

RECORD_SECONDS = 0.02
MAX_TRANSMISSIONS = 10_000
MIN_FREQ = 20_000_000  # below it, a frequency is an offset from a centre that is unknown


class SavedTurn(NamedTuple):
    talker: int | None
    start: float
    freq: int | None
    position: float  # in the saved voice, in seconds
    length: float
    errors: int


class Metadata:
    def __init__(self) -> None:
        self._transmissions: list[SavedTurn] = []
        self._length = 0.0
        self._first: Frame | None = None  # that was measured

    def add_burst(self, burst: Frame) -> None:
        if self._first is None and burst.signal:
            self._first = burst

    def add_take(self, take: Take) -> None:
        length, errors = len(take.records) // RECORD_OCTETS * RECORD_SECONDS, sum(take.records[::RECORD_OCTETS])
        if len(self._transmissions) < MAX_TRANSMISSIONS:
            self._transmissions.append(SavedTurn(take.talker, take.start, take.freq, self._length, length, errors))
        self._length += length

    def record(self, call: Call, name_of: NameOf, talker_alias_of: Callable[[int], str | None]) -> dict[str, Any]:
        """As in that program, flags are 0 or 1, times are whole Unix seconds, and slots count from 0."""

        def epoch(time: float) -> int | None:
            return None if call.origin is None else int(call.origin + time)

        def tag(talker: int | None) -> str:
            return (talker and (name_of(talker, False) or talker_alias_of(talker))) or ""

        heard = (each.freq for each in self._transmissions)
        freq = next((freq for freq in (call.freq, *heard) if freq and freq >= MIN_FREQ), 0)
        return {
            "freq": freq,
            **self._measurements(),
            "tdma_slot": (call.slot or 1) - 1,
            "phase2_tdma": 0,
            "start_time": epoch(call.start),
            "stop_time": epoch(call.end),
            "emergency": int(call.emergency),
            "priority": call.priority or 0,
            "mode": 0,
            "duplex": int(call.duplex),
            "encrypted": int(call.encrypted),
            "call_length": round(self._length),
            "talkgroup": call.dst or 0,
            "talkgroup_tag": (call.dst and name_of(call.dst, call.to_group)) or "",
            "talkgroup_description": "",
            "talkgroup_group_tag": "",
            "talkgroup_group": "",
            "color_code": call.cc or 0,
            "audio_type": "digital",
            "short_name": call.site.name if call.site else "DMR",
            "freqList": [
                {
                    "freq": freq,
                    "time": epoch(each.start),
                    "pos": round(each.position, 2),
                    "len": round(each.length, 2),
                    "error_count": each.errors,
                    "spike_count": 0,
                }
                for each in self._transmissions
            ],
            "srcList": [
                {
                    "src": each.talker or call.src or 0,
                    "time": epoch(each.start),
                    "pos": round(each.position, 2),
                    "emergency": int(call.emergency),
                    "signal_system": "",
                    "tag": tag(each.talker or call.src),
                }
                for each in self._transmissions
            ],
        }

    def _measurements(self) -> dict[str, int]:
        fields: dict[str, Any] = self._first.fields if self._first else {}
        level, snr = fields.get("dmr.level_db"), fields.get("dmr.snr_db")
        noise = None if level is None or snr is None else level - snr
        found = {"freq_error": fields.get("dmr.freq_error_hz"), "signal": level, "noise": noise}
        return {key: round(value) for key, value in found.items() if value is not None}
