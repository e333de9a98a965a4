"""Keys typed ahead go where they would have gone if typed slowly."""

import asyncio
from contextlib import suppress
from typing import Any, TypeVar

from textual import events
from textual.app import App

Result = TypeVar("Result")
LONGEST_WAIT = 0.3  # seconds, for a widget that closes before it answers


class OrderlyApp(App[Result]):
    """Textual hands a key to the focused widget without waiting for the last to act.

    So over a slow link, the letters after a `/` would reach the packet list as commands, and not the filter bar.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._typed: asyncio.Queue[events.Event] = asyncio.Queue()

    def on_ready(self) -> None:
        self.run_worker(self._hand_out_keys(), group="keys")

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self._typed.put_nowait(event)
        else:
            await super().on_event(event)

    async def keys_handled(self) -> None:
        await self._typed.join()

    async def _hand_out_keys(self) -> None:
        while True:
            await super().on_event(await self._typed.get())
            # One round for the key to reach its binding, one for the messages and the screen that this sets off.
            for _ in range(2):
                await self._round()
            self._typed.task_done()

    async def _round(self) -> None:
        """Wait for each widget from the focus outwards to deal with the messages that it has."""
        for node in (self.focused or self.screen).ancestors_with_self if self.screen_stack else ():
            if node.call_later((reached := asyncio.Event()).set):
                with suppress(TimeoutError):
                    async with asyncio.timeout(LONGEST_WAIT):
                        await reached.wait()
