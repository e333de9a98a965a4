"""Names the files of a call, by the user's template."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import PurePath
from string import Formatter

from ..api import Call, file_name

NameOf = Callable[[int, bool], str | None]  # an address, and whether it is a talkgroup's
UNKNOWN, UNDATED = "unknown", "undated"
TIMES = {"date": "%Y%m%d", "time": "%H%M%S", "utc": "%Y%m%dT%H%M%SZ"}  # and the form of each, unless one is given
KEYS = ("id", "epoch", "freq", "mhz", "slot", "channel", "site", "kind", "src", "dst", "src_name", "dst_name", "alias")
EXTENSIONS = (".amb", ".wav", ".json")
MAX_VALUE, MAX_PART = 48, 200  # octets; a file system allows 255


def default_name(call: Call, name_of: NameOf) -> PurePath:
    def party(address: int | None, is_group: bool) -> str:
        if address is None:
            return UNKNOWN
        return file_name(f"{address}-{name}") if (name := name_of(address, is_group)) else str(address)

    return PurePath(f"{call.id:04}_{party(call.src, False)}_to_{party(call.dst, call.to_group)}")


class Template:
    """Only the template's own slashes make folders; no value can. It raises ValueError for a mistake."""

    def __init__(self, text: str) -> None:
        text = text.rpartition(".")[0] if text.lower().endswith(EXTENSIONS) else text
        if {"", ".", ".."} & set(text.replace("\\", "/").split("/")):
            raise ValueError("give a name within the folder, e.g. {date}/{time}_{mhz}_{src}_to_{dst}")
        try:
            self._pieces = [(literal, key, form or "") for literal, key, form, _ in Formatter().parse(text)]
        except ValueError:
            raise ValueError("a brace is not paired; write each key like {time}") from None
        for _, key, form in self._pieces:
            if key is not None and key not in (*TIMES, *KEYS):
                raise ValueError(f"there is no key {{{key[:40]}}}; there are {', '.join((*TIMES, *KEYS))}")
            if form and key not in TIMES and not (form.isdecimal() and len(form) < 3):
                raise ValueError(f"{{{key}}} takes only a number of digits, as in {{id:06}}")
        self.needs_date = any(key in (*TIMES, "epoch") for _, key, _ in self._pieces)

    def name(self, call: Call, name_of: NameOf) -> PurePath:
        values, text = _values(call, name_of), ""
        for literal, key, form in self._pieces:
            text += literal
            if key in TIMES:
                text += _time(call, key, form or TIMES[key])
            elif key:
                text += file_name(str(values[key]).zfill(int(form or 0)), MAX_VALUE)
        return PurePath(*(file_name(part, MAX_PART) for part in text.replace("\\", "/").split("/")))


def _values(call: Call, name_of: NameOf) -> dict[str, object]:
    def named(address: int | None, is_group: bool) -> object:
        return address and (name_of(address, is_group) or address)

    freq = call.freq if call.freq and call.freq > 0 else None
    values = {
        **{key: getattr(call, key) for key in ("id", "slot", "channel", "kind", "src", "dst")},
        "epoch": UNDATED if call.time_epoch is None else int(call.time_epoch),
        "freq": freq,
        "mhz": freq and f"{freq / 1e6:.5f}",
        "site": call.site and call.site.site,
        "src_name": named(call.src, False),
        "dst_name": named(call.dst, call.to_group),
        "alias": next(iter(call.talker_aliases), None),
    }
    return {key: UNKNOWN if value is None else value for key, value in values.items()}


def _time(call: Call, key: str, form: str) -> str:
    if call.time_epoch is None:
        return f"{call.start:06.0f}s" if key != "date" else UNDATED
    time = datetime.fromtimestamp(call.time_epoch, UTC)
    return (time if key == "utc" else time.astimezone()).strftime(form)
