"""Changes a running radio's frequency, gain and ppm."""

from bisect import bisect_left, bisect_right
from functools import partial
from typing import Any

from textual import on
from textual.app import ComposeResult
from textual.widgets import Input, Label

from ....analyzer import UsageError
from ....analyzer.input.retuning import HALF_CHANNEL_HZ, center_for, reach_of
from ....captures.keywords import options_from
from ....captures.lists.setups.setup import spelt
from ....captures.live.radio import RadioSource
from ....captures.options import AUTOMATIC, gain_setting, hertz
from ....dissectors.core.text import printable
from ....dissectors.frame.frequencies import is_absolute, megahertz
from ..session import Session
from .form import Form

MAX_BARE = {"center": 100_000, "rate": 1000}  # below which a number with no unit is in millions


def running_radios(session: Session) -> list[RadioSource]:
    return [] if session.finished or session.stopped else session.capture.radios


def shown_radio(session: Session) -> RadioSource | None:
    """The one whose spectrum is shown, if it can be tuned."""
    return next((each for each in running_radios(session) if each is session.capture.sources[0] and each.retune), None)


def typed_frequency(text: str, option: str = "center") -> float:
    """As on a radio's keypad, 451.1 is in MHz."""
    value = hertz(text)
    return hertz(f"{text}M") if value < MAX_BARE[option] and not text[-1].isalpha() else value


def tune_to(radio: RadioSource, freq: float, tuner_ppm: float | None) -> str:
    """Gives what to tell the user."""
    error = freq * ((tuner_ppm or radio.corrected_ppm) - radio.corrected_ppm) * 1e-6
    apparent = round(freq, -2) - round(error / HALF_CHANNEL_HZ) * HALF_CHANNEL_HZ
    radio.tune(center := center_for([apparent], reach_of(radio.rate, radio.bandwidth)))
    beside = ", so that the signal is clear of the DC spike" if center != apparent else ""
    return f"Tuning to {megahertz(round(center))}{beside}"


def step_gain(session: Session, steps: int) -> str | None:
    """Of the first radio, by one of its steps. Gives the reason if it cannot."""
    radio = running_radios(session)[0]
    if not (gains := radio.gains_db):
        return "This radio has no gain to set"
    # What was asked for, as a key may repeat before the radio has taken it.
    wanted, taken = radio.thread.gain.wanted, radio.gain.db if radio.gain else None
    present = wanted if isinstance(wanted, float) else gains[len(gains) // 2] if taken is None else taken
    at = bisect_right(gains, present + 0.05) if steps > 0 else bisect_left(gains, present - 0.05) - 1
    if not 0 <= at < len(gains):
        return f"The gain is at its {'highest' if steps > 0 else 'lowest'}"
    radio.set_gain(gains[at])
    return None


class Tune(Form[None]):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._status, self._radios = session.status, running_radios(session)
        self._before = [_settings(radio) for radio in self._radios]

    def compose(self) -> ComposeResult:
        with self.box("Tune", "↑↓ chooses · Enter tunes · Esc cancels"):
            for number, (radio, before) in enumerate(zip(self._radios, self._before, strict=True)):
                yield Label(printable(radio.name), classes="radio", markup=False)
                hints = self._hints(radio, number == 0)
                for name, label in ("center", "Centre"), ("gain", "Gain"), ("ppm", "ppm"):
                    yield self.field(f"{name}{number}", label, before[name], hints[name])
            yield Label(id="problem", markup=False)

    def _hints(self, radio: RadioSource, is_first: bool) -> dict[str, str]:
        gains, measured = radio.gains_db, self._status.tuner_ppm if is_first and radio.ppm is None else None
        heard = f"; the span is {radio.rate / 1e6:.3g} MHz" if radio.kind == "iq" else ""
        keys = "; [ and ] step it" * is_first
        return {
            "center": f"MHz{heard}" if radio.thread.can_tune else "MHz that the other program is on",
            "gain": f"auto, agc, or {gains[0]:z.3g} to {gains[-1]:.3g} dB{keys}" if gains else "set at the radio",
            "ppm": "auto, or the tuner's error" + ("" if measured is None else f"; measured {measured:+z.1f}"),
        }

    @on(Input.Submitted)
    def _submitted(self) -> None:
        """Nothing is changed unless all is right."""
        changes = []
        for number, (radio, before) in enumerate(zip(self._radios, self._before, strict=True)):
            for name, change in ("center", radio.tune), ("gain", radio.set_gain), ("ppm", radio.set_ppm):
                if (text := self.text(f"{name}{number}")) != before[name]:
                    try:
                        changes.append(partial(change, _value(name, text)))
                    except UsageError as error:
                        self.complain(str(error))
                        self.entry(f"{name}{number}").focus()
                        return
        for each in changes:
            each()
        self.dismiss()


def _settings(radio: RadioSource) -> dict[str, str]:
    return {
        "center": "" if radio.home is None else f"{radio.home / 1e6:.10g}",
        "gain": str(spelt("gain", radio.thread.gain.wanted)),
        "ppm": AUTOMATIC if radio.ppm is None else f"{radio.ppm:g}",
    }


def _value(name: str, text: str) -> Any:
    if name == "center":
        if not is_absolute(round(center := typed_frequency(text))):
            raise UsageError(f"{text} is too low for DMR; write the centre like 451.1")
        return options_from({name: center}).center
    if text.lower() in ("", AUTOMATIC):
        return None
    if name == "gain":
        return options_from({name: gain_setting(text)}).gain
    try:
        ppm = float(text.lower().removesuffix("ppm"))
    except ValueError:
        raise UsageError(f"{text!r} is not a ppm figure; write it like -3.5 or auto") from None
    return options_from({name: ppm}).ppm
