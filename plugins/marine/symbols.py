"""What the symbols of a selective call mean (ITU-R M.493). Those below 100 are two digits."""

AREA, DISTRESS, GROUP, ALL_SHIPS, INDIVIDUAL, AUTOMATIC = 102, 112, 114, 116, 120, 123
FORMATS = {
    AREA: "geographic area",
    DISTRESS: "distress alert",
    GROUP: "group",
    ALL_SHIPS: "all ships",
    INDIVIDUAL: "individual",
    AUTOMATIC: "automatic service",
}
CATEGORIES = {100: "routine", 106: "ship's business", 108: "safety", 110: "urgency", DISTRESS: "distress"}
NO_INFORMATION = 126
DISTRESS_ACKNOWLEDGEMENT, DISTRESS_RELAY, POSITION = 110, 112, 121
FIRST_TELECOMMANDS = {
    100: "telephony",
    101: "duplex telephony",
    103: "polling",
    104: "unable to comply",
    105: "end of call",
    106: "data",
    109: "J3E telephony",
    DISTRESS_ACKNOWLEDGEMENT: "distress acknowledgement",
    DISTRESS_RELAY: "distress relay",
    113: "teleprinter, FEC",
    115: "teleprinter, ARQ",
    118: "test",
    POSITION: "ship's position",
    NO_INFORMATION: "no information",
}
SECOND_TELECOMMANDS = {
    100: "no reason given",
    101: "congestion",
    102: "busy",
    103: "queued",
    104: "station barred",
    105: "no operator available",
    106: "operator temporarily unavailable",
    107: "equipment disabled",
    108: "unable to use the channel",
    109: "unable to use the mode",
    110: "neutral craft",
    111: "medical transport",
    112: "pay-phone",
    113: "facsimile or data",
    NO_INFORMATION: "no information",
}
NATURES = {
    100: "fire or explosion",
    101: "flooding",
    102: "collision",
    103: "grounding",
    104: "listing, in danger of capsizing",
    105: "sinking",
    106: "disabled and adrift",
    107: "undesignated distress",
    108: "abandoning ship",
    109: "piracy or armed robbery",
    110: "man overboard",
    112: "EPIRB emission",
}
PLAIN_END = 127
ENDS = {117: "acknowledgement wanted", 122: "acknowledgement", PLAIN_END: "no acknowledgement wanted"}
POSITION_FOLLOWS = 55


def digits_of(symbols: bytes, count: int) -> str | None:
    """None unless there are `count` symbols, all of digits."""
    return "".join(f"{symbol:02}" for symbol in symbols) if len(symbols) == count and max(symbols) < 100 else None


def mmsi_of(symbols: bytes) -> int | None:
    """The tenth digit is no part of it."""
    return int(digits[:9]) if (digits := digits_of(symbols, 5)) else None


def position_of(symbols: bytes) -> tuple[float, float] | None:
    """A quadrant, then degrees and minutes of each. All nines are no position."""
    if not (digits := digits_of(symbols, 5)):
        return None
    lat, lon = int(digits[1:3]) + int(digits[3:5]) / 60, int(digits[5:8]) + int(digits[8:]) / 60
    if (quadrant := int(digits[0])) > 3 or lat > 90 or lon > 180 or max(digits[3], digits[8]) > "5":
        return None
    return round(-lat if quadrant & 2 else lat, 6), round(-lon if quadrant & 1 else lon, 6)


def area_of(symbols: bytes) -> str | None:
    """A quadrant, the north-west corner in degrees, and the lengths of the two sides."""
    if not (digits := digits_of(symbols, 5)) or digits[0] > "3":
        return None
    north_south, east_west = "NS"[int(digits[0]) // 2], "EW"[int(digits[0]) % 2]
    corner = f"{int(digits[1:3])} {north_south} {int(digits[3:6])} {east_west}"
    return f"{int(digits[6:8])}° south and {int(digits[8:])}° east of {corner}"


def time_of(symbols: bytes) -> str | None:
    """All eights are no time."""
    return f"{symbols[0]:02}:{symbols[1]:02}" if len(symbols) == 2 and symbols[0] < 24 and symbols[1] < 60 else None


def channel_of(symbols: bytes) -> int | None:
    """Of a VHF channel: 9, 0, then four digits, the first 1 or 2 for the ship's or the coast's frequency alone."""
    return int(digits[2:]) if (digits := digits_of(symbols, 3)) and digits.startswith("90") else None
