"""Keeps text from the air or from a list harmless in a spreadsheet and in a file name, and writes positions."""

import csv
import json
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any, TextIO

from ..dissectors.core.bounded import BoundedDict
from ..dissectors.core.text import printable
from ..dissectors.frame import Frame
from .clock import dated

# A spreadsheet starts a formula at any of these, also after spaces, and may split a cell at a semicolon or a comma.
FORMULA = re.compile(r"""(^|;|,(?![\s"]*[-+][\d.]+\s*(?:$|[;,])))(?=[\s"]*[=+\-@＝＋－＠])""")
UNSAFE_IN_NAME = re.compile(r"[^\w+.-]+")
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
MAX_NAME_OCTETS = 100
POSITION_PROPERTIES = {"frame": "frame.number", "time": "frame.time", "src": "dmr.src", "dst": "dmr.dst"}


def csv_cell(value: object) -> str:
    """A value as a cell that a spreadsheet shows and never evaluates. Numbers stay numbers."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return str(value)
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return FORMULA.sub(r"\1'", printable(text))


def write_csv(file: TextIO, rows: Iterable[Iterable[object]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(map(csv_cell, row) for row in rows)


def file_name(text: str, max_octets: int = MAX_NAME_OCTETS) -> str:
    """The text as one part of a path on any system: no folder, no device, no hidden file and no option."""
    name = UNSAFE_IN_NAME.sub("_", text).encode()[:max_octets].decode(errors="ignore").strip(".-")
    return f"_{name}" if not name or WINDOWS_DEVICE.match(name) else name


class GeoJson:
    """Writes the positions among frames as one feature collection (RFC 7946)."""

    def __init__(self, file: TextIO, start: float | None, names: Mapping[int, str]) -> None:
        """`start` is the Unix time of the capture, and `names` are those of radios."""
        self._file, self._start, self._names, self._separator = file, start, names, ""
        self._uploaded = BoundedDict[tuple[int, float, float], None]()  # by call, and yet to be relayed
        file.write('{"type": "FeatureCollection", "features": [')

    def write(self, frame: Frame) -> None:
        if frame.trusted and (feature := self._feature(frame)):
            self._file.write(f"{self._separator}\n{json.dumps(feature)}")
            self._separator = ","

    def finish(self) -> None:
        self._file.write("\n]}\n")

    def _feature(self, frame: Frame) -> dict[str, Any] | None:
        if not (frame.messages or frame.pdu):
            return None
        fields = {key: value[0] if isinstance(value, list) else value for key, value in frame.fields.items()}
        lat, lon, source = fields.get("dmr.lat"), fields.get("dmr.lon"), fields.get("dmr.src")
        if not (isinstance(lat, int | float) and isinstance(lon, int | float) and abs(lat) <= 90 and abs(lon) <= 180):
            return None
        if frame.call and self._is_relayed((frame.call, lat, lon), frame.direction):
            return None
        properties = {name: fields[key] for name, key in POSITION_PROPERTIES.items() if key in fields}
        if isinstance(source, int) and source in self._names:
            properties["name"] = self._names[source]
        if time := dated((self._start or 0.0) + frame.time + frame.drift):
            properties["utc"] = datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")
        return {"type": "Feature", "geometry": {"type": "Point", "coordinates": [lon, lat]}, "properties": properties}

    def _is_relayed(self, position: tuple[int, float, float], direction: str | None) -> bool:
        """Whether it is the downlink's copy of what a radio has just sent."""
        if direction == "inbound":
            self._uploaded[position] = None
        elif position in self._uploaded:
            del self._uploaded[position]
            return True
        return False
