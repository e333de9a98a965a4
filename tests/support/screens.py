"""Drives the terminal UI with Textual's pilot, and reads its screen."""

import asyncio
import re
import time
from contextlib import asynccontextmanager
from functools import cache

import pytest
from textual.events import Key
from textual.keys import _character_to_key

from dmrscope import analyzer
from dmrscope.analyzer.filter import Filter
from dmrscope.analyzer.simulate.air import Air
from dmrscope.analyzer.simulate.harbour import AWAY, CHANNELS, DUPLEX
from dmrscope.analyzer.simulate.site import Site, Talk
from dmrscope.captures.sources import FrameSource
from dmrscope.tui.app.scope import Scope
from dmrscope.tui.app.session import Session
from dmrscope.tui.app.store.listing import Query

PATIENCE = 60  # seconds; only a test that fails waits so long


def small_site():
    """A registration, a group call, an emergency call and a refusal, in three seconds."""
    site = Site(CHANNELS, duplex=DUPLEX, cc=5, net=1, site=4, neighbours={2: 61})
    site.register(0.2, 2001, 101)
    site.group_call(0.5, 101, [Talk(2001, 1.1)])
    site.group_call(0.9, 102, [Talk(3001, 0.4)], True)
    site.refused_call(1.5, 4002, 4009, AWAY)
    return Air(site.carriers, 3.6)


@cache
def site_frames():
    return list(analyzer.open(small_site().burst_source()))


def number_of(filter):
    return next(frame.number for frame in site_frames() if Filter(filter).matches(frame))


def source_of(frames):
    return FrameSource(name="test", frames=iter(frames))


class Screen:
    def __init__(self, pilot):
        self.pilot, self.app, self.session = pilot, pilot.app, pilot.app.session

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.strips)

    async def until(self, condition, what="it"):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            if time.monotonic() > deadline or not self.app.is_running:
                pytest.fail(f"waited in vain for {what}\n{self.text if self.app.is_running else ''}")
            await asyncio.sleep(0.1)
        return found

    async def shows(self, *patterns):
        """Wait until all these regular expressions are on the screen at once; gives the match of the first."""
        await self.until(lambda: (text := self.text) and all(re.search(each, text) for each in patterns), patterns)
        return re.search(patterns[0], self.text)

    async def lacks(self, pattern):
        await self.until(lambda: not re.search(pattern, self.text), f"{pattern} to go")

    async def press(self, *keys):
        for key in keys:
            self.app.post_message(Key(_character_to_key(key), key) if len(key) == 1 else Key(key, None))
        await self._handled()

    async def type(self, text, *then):
        await self.press(*text, *then)

    async def click(self, text, times=1):
        found = await self.shows(text)
        y, x = (
            found.string.count("\n", 0, found.start()),
            found.start() - found.string.rfind("\n", 0, found.start()) - 1,
        )
        await self.pilot.click(offset=(x, y), times=times)

    def style_of(self, text):
        return next(segment.style for strip in self.strips for segment in strip if text in segment.text)

    async def _handled(self):
        self.app.call_later((passed_on := asyncio.Event()).set)
        await passed_on.wait()
        await self.app.keys_handled()


@asynccontextmanager
async def viewing(source=None, size=(80, 24), loaded=True, filter="", realtime=False, **options):
    session = Session(analyzer.open(source or small_site().burst_source(), **options), realtime)
    try:
        async with Scope(session, Query(Filter(filter))).run_test(size=size, notifications=True) as pilot:
            screen = Screen(pilot)
            if loaded:
                await asyncio.to_thread(session.wait)
                await screen.shows(r" long |stopped at")
            yield screen
    finally:
        session.close()
