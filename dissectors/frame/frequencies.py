"""A frame's frequency is absolute, or else an offset from a centre that the input did not state."""

MIN_ABSOLUTE_HZ = 20_000_000


def is_absolute(freq: int | None) -> bool:
    return freq is not None and freq >= MIN_ABSOLUTE_HZ


def megahertz(freq: int) -> str:
    """451.0125 MHz; or +12.5 kHz, where the centre is unknown."""
    return f"{freq / 1e6:.10g} MHz" if is_absolute(freq) else f"{freq / 1e3:+.10g} kHz"
