"""What this package needs of a `Capture`, which itself needs `replay`."""

from typing import Protocol

from ...captures.lists import Aliases
from ...captures.options import Options
from ...captures.output import Outputs
from ...captures.sources import Source
from ..extensions import Plugins
from ..findings.reception.stage import ReceptionChecks
from ..findings.stage import Inspector
from ..stage import Stage
from ..status import Status
from ..trunking.model.network import Network


class Analysis(Protocol):
    options: Options
    sources: list[Source]
    outputs: Outputs
    aliases: Aliases
    plugins: Plugins
    status: Status
    network: Network
    inspector: Inspector
    reception: ReceptionChecks
    stages: list[Stage]

    def branch(self, status: Status) -> "Analysis": ...
