"""Wireshark's dissection of carried IP, for the detail tree."""

from functools import lru_cache
from threading import Lock
from typing import TYPE_CHECKING

from ....dissectors.core.pdu import Node
from ..session import Session
from ..store.frames import FrameStore

if TYPE_CHECKING:
    from ...wireshark.payloads import PayloadDissector


class Wireshark:
    """`tree` may take seconds, so it is not for the UI's thread. Nothing is loaded until it is first asked."""

    def __init__(self, session: Session) -> None:
        self._session, self._lock = session, Lock()
        self._dissector: PayloadDissector | None = None
        self.tree = lru_cache(64)(self._tree)

    def _tree(self, store: FrameStore, number: int) -> list[Node]:
        from ...wireshark.payloads import PayloadDissector

        with self._lock:
            self._dissector = self._dissector or PayloadDissector(self._session.status.tell)
        return self._dissector.tree(store.frame(number))

    def close(self) -> None:
        if self._dissector:
            self._dissector.close()
