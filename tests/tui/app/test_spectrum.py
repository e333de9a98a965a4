"""The spectrum, its cursor and its waterfall."""

import re
from datetime import datetime
from functools import cache

import numpy as np
import pytest
from screens import viewing
from wideband import CENTER, Scene, iq_source, other_signal

from dmrscope import analyzer
from dmrscope.analyzer.status import Spectra
from dmrscope.captures.sources import Block
from dmrscope.tui.app.tabs.signal import spectrogram
from dmrscope.tui.app.tabs.signal.signals import emissions

RATE = 240_000
DMR, EARLY, TONE, ANALOGUE = 451_025_000, 451_062_500, 451_140_000, 451_175_000


@cache
def band(ppm=0):
    """One of the signals is on the air only at the start."""
    scene = Scene(RATE, 2.4, ppm=ppm).carrier(DMR).other("tone", TONE, 25).other("fm", ANALOGUE, 30)
    return scene.add(other_signal("p25", RATE // 2, RATE, 1), EARLY, 30)


def column_of(mark, screen):
    return next(found.start() for line in screen.text.splitlines() if (found := re.search(mark, line)))


async def test_the_cursor_goes_from_signal_to_signal_and_enter_says_what_each_is():
    async with viewing(band().source()) as screen:
        await screen.press("7")
        await screen.shows(
            r"▼ 451\.025 MHz +-\d+ dB +peak -\d+ dB .*span 240 kHz, all 2\.\d s", r"MHz +╵451\.00 +╵451\.05"
        )
        for keys, name, verdict in (
            ([], r"451\.025", r"DMR, control channel of Tier III.* colour[ │]+(?s:.*)code 1"),
            (["full_stop"], r"451\.062\d", "FM or FSK, but no DMR"),
            (["full_stop"], r"451\.14|451\.1399", "unmodulated carrier"),
            (["full_stop"], r"451\.17[45]", "FM or FSK, but no DMR"),
            (["right"] * 5, r"451\.19", "Only noise"),
        ):
            await screen.press(*keys)
            await screen.shows(f"▼ ({name})")
            await screen.press("enter")
            await screen.shows(verdict)
            assert "Tune to it" not in screen.text
            await screen.press("escape")
        await screen.press("down", "left", "right", "enter")
        await screen.shows("Its frames")
        await screen.press("f")
        await screen.shows(f"dmr.freq == {DMR}")


async def test_zoom_pan_peak_hold_and_the_waterfall_of_a_whole_recording():
    async with viewing(band().source()) as screen:
        await screen.press("7", "v", "full_stop")
        await screen.shows(r"▼ 451\.062", r"(?s)╵.*\d s┤.*\d s┤.* 0\.0 s┤")
        lines = screen.text.splitlines()
        first = next(at for at, line in enumerate(lines) if "╵" in line) + 1
        waterfall = [line for line in lines[first:] if line[8] in "┤│"]
        assert len(waterfall) >= 5
        assert all(line[column_of("▲", screen)] in "▓█" for line in waterfall)
        early = [line[column_of("┴", screen)] for line in waterfall]
        assert early[0] == " " and early[-1] in "▓█"
        await screen.press("plus", "plus")
        await screen.shows("span 60 kHz", r"╵451\.04 +╵451\.05 +╵451\.06")
        await screen.press("shift+right", "p")
        await screen.shows(r"╵451\.07 +╵451\.08 +╵451\.09", r"▼ 451\.092\d MHz +-\d+ dB [━─]")
        await screen.press(*["shift+right"] * 9, *["right"] * 60)
        await screen.shows(r"▼ 451\.219")


async def test_the_spectrum_keeps_to_the_span_and_tells_the_time_of_day():
    samples = Scene(48_000, 13).carrier(CENTER).samples
    source = iq_source([Block(samples)], 48_000, start=datetime(2026, 6, 2, 14, 32).timestamp())
    async with viewing(source, since="14:32:02", until="14:32:12") as screen:
        await screen.press("7", "v", "right", "comma")
        await screen.shows(r"all 1[01]\.\d s", r"14:32:0[12]┤", r"451\.1000 +\d+ +-30\.0 dBFS")


@pytest.mark.parametrize(("ppm", "is_swapped"), [(0, False), (-40, False), (0, True)])
def test_the_axis_has_true_frequencies(ppm, is_swapped):
    samples = band(ppm).samples
    capture = analyzer.open(iq_source([Block(samples.conj() if is_swapped else samples)], RATE), ppm=ppm or None)
    capture.status.on_spectra = (kept := spectrogram.Spectrograms(is_moving=False)).add
    list(capture)
    trace = kept.longest(None).whole()
    found = [each.freq for each in emissions(trace, trace.peak, ())]
    assert found == pytest.approx([DMR, EARLY, TONE, ANALOGUE], abs=400)


def test_hours_take_no_more_memory_and_lose_no_moment():
    kept, quiet = spectrogram.Spectrograms(is_moving=True), np.full((10, 100), 1e-9, np.float32)
    for step in range(700):
        power = quiet.copy()
        power[3, 40] = 1.0 if step == 175 else 1e-9
        kept.add(Spectra(10.0 * step, 1.0, CENTER, RATE, power, [], None, 19_200, lambda offset: CENTER + offset))
    lines = kept.present.whole().waterfall(10)
    assert [round(time, -3) for time, row in lines if row[40] > 0.5] == [1000] and lines[0][0] > 6000
    assert len(kept.present._whole[1]) == len(kept.present._recent) == 256
    assert kept.present.latest().peak[40] == 1
    kept.present.restart_peak_hold()
    assert kept.present.latest().peak[40] < 1e-8
