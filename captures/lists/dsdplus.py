"""The protocol names that begin each row of DSD+'s files, which hold all the systems that a user listens to."""

import re

from .table import column_key

DMR = re.compile(r"dmr|tiii(std|nonstd)?|tier(3|iii)|cap(plus|max)?|con(plus)?|xpt")
OTHERS = re.compile(r"p25\w*|nexedge\w*|nxdn\w*|idas\w*|provoice|edacs|dstar|dpmr|x2tdma|fusion")


def is_dmr(protocol: str) -> bool:
    return bool(DMR.fullmatch(column_key(protocol)))


def is_trunked_dmr(protocol: str) -> bool:
    return is_dmr(protocol) and column_key(protocol) != "dmr"


def is_protocol(text: str) -> bool:
    return text.lstrip()[:1].isalpha() and (is_dmr(text) or bool(OTHERS.fullmatch(column_key(text))))


def is_tier_3(protocol: str) -> bool:
    return column_key(protocol).startswith(("tiii", "tier", "capmax"))
