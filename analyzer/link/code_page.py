"""Has the messages of a capture read their 8-bit text in the code page that the user has named."""

from ...dissectors.core.pdu import Pdu
from ...dissectors.frame import Frame
from ..stage import Stage


class CodePage(Stage):
    def __init__(self, name: str) -> None:
        self._name = name

    def see(self, frame: Frame) -> None:
        if frame.messages:
            frame.messages = tuple(
                Pdu(each.root, each.data, each.context._replace(code_page=self._name), each.title)
                for each in frame.messages
            )
