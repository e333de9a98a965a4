"""Live captures, replays, saving and quitting."""

import time
from dataclasses import replace
from queue import Queue

import pytest
from helpers import dmrscope
from screens import site_frames, small_site, viewing

from dmrscope import analyzer
from dmrscope.captures.errors import InputError
from dmrscope.captures.pcapng import Writer
from dmrscope.captures.sources import FrameSource
from dmrscope.tui.app.session import Session


class Receiver:
    """A live source that gives frames when the test says so."""

    def __init__(self):
        self._queue, self._sent = Queue(), 0
        self.source = FrameSource(name="radio", live=True, frames=self._frames())

    def _frames(self):
        while not isinstance(item := self._queue.get(), Exception):
            yield item
        raise item

    def send(self, count):
        for at in range(self._sent, self._sent + count):  # ALOHA and idle, which no stage holds back
            self._queue.put(replace(site_frames()[at % 2], time=0.03 * at, notes={}))
        self._sent += count

    def fail(self, error):
        self._queue.put(error)


def saved(path):
    return [frame.burst for frame in analyzer.open(path)]


async def test_the_list_follows_the_tail_until_the_user_moves_and_a_pause_loses_nothing():
    radio = Receiver()
    async with viewing(radio.source, loaded=False) as screen:

        async def send(count):
            before = len(screen.session.store)
            radio.send(count)
            await screen.until(lambda: len(screen.session.store) > before)

        await screen.shows("Listening", "LIVE", "0 lost")
        await send(30)
        await screen.shows(r"(?s) (\d+) frames.*Frame \1─")
        await screen.press("home")
        await send(30)
        await screen.shows(r" [456]\d frames", "Frame 1─")
        await screen.press("end", "space")
        paused_at = (await screen.shows(r" (\d+) frames", "VIEW PAUSED"))[1]
        await send(60)
        screen.session.status.lost_samples, screen.session.status.lost_seconds = 4800, 0.1
        await screen.shows("100 ms lost", f" {paused_at} frames")
        await screen.press("space")
        await screen.shows(r"(?s) (1\d\d) frames.*Frame \1─")


async def test_quitting_a_live_capture_asks_and_can_save(tmp_path):
    radio = Receiver()
    radio.send(40)
    async with viewing(radio.source, loaded=False) as screen:
        await screen.shows("C_ALOHA")
        await screen.press("q")
        await screen.shows("Unsaved frames")
        await screen.press("n")
        await screen.lacks("Unsaved frames")
        await screen.press("ctrl+c", "w")
        await screen.type(str(tmp_path / "live"))
        screen.app.simulate_key("enter")
        await screen.until(lambda: screen.app.return_value)
    assert saved(tmp_path / "live.pcapng") == 20 * [frame.burst for frame in site_frames()[:2]]


@pytest.mark.parametrize("error", [InputError("the [radio] was unplugged"), KeyError("[radio]")])
async def test_after_an_error_the_frames_can_still_be_saved(tmp_path, error):
    radio = Receiver()
    radio.send(25)
    async with viewing(radio.source, loaded=False) as screen:
        await screen.shows("C_ALOHA")
        radio.fail(error)
        await screen.shows(r"\[radio\]", "stopped at")
        await screen.type(f"w{tmp_path}/kept.pcapng", "enter")
        await screen.shows(r"Saved \d+ frames")
        screen.app.simulate_key("q")
        await screen.until(lambda: screen.app.return_code == 0)
        assert len(saved(tmp_path / "kept.pcapng")) == len(screen.session.store) > 0


async def test_saving_never_overwrites_the_input_nor_another_file_unasked(tmp_path):
    with Writer(source := tmp_path / "in.pcapng") as writer:
        writer.write(site_frames())
    original = source.read_bytes()
    (link := tmp_path / "link.pcapng").symlink_to(source)
    (other := tmp_path / "other.pcapng").write_text("precious")
    async with viewing(source) as screen:
        await screen.type("/dmr.pdu == TV_GRANT", "enter")
        for name, complaint in (link, "an input of this capture"), (tmp_path / "no" / "x", "There is no folder"):
            await screen.type(f"w{name}", "enter")
            await screen.shows(complaint)
            await screen.press("escape")
        await screen.type(f"w{other}", "down", "enter")
        await screen.shows("Replace it")
        await screen.press("enter")
        await screen.shows("● Displayed frames")
        assert other.read_text() == "precious"
        await screen.press("enter", "y")
        await screen.shows(r"Saved \d+ frames")
    assert source.read_bytes() == original
    assert saved(other) == [frame.burst for frame in site_frames() if frame.columns.name == "TV_GRANT"]


def test_a_replay_is_never_ahead_of_the_clock():
    session, started = Session(analyzer.open(small_site().burst_source()), realtime=True), time.monotonic()
    session.start()
    while len(session.store) < 40 and not session.finished:
        latest = max((call.start for call in session.network.calls), default=0)
        assert max(session.now, latest) <= time.monotonic() - started
        time.sleep(0.02)
    session.close()
    assert len(session.store) >= 40


def test_view_without_a_terminal_says_what_to_use(tmp_path):
    with Writer(source := tmp_path / "in.pcapng") as writer:
        writer.write(site_frames())
    assert "use `dmrscope decode`" in dmrscope("view", source, status=2).stderr
    assert "no such file" in dmrscope("view", tmp_path / "absent.pcapng", status=1).stderr
