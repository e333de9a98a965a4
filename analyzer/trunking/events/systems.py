"""The kinds of system. Plugins add their makers'."""

CONVENTIONAL, TIER_III = "Conventional", "Tier III"
STANDARD_SYSTEMS = (None, CONVENTIONAL, TIER_III)
SLOT_NUMBERED: set[str | None] = set()


def system(name: str, *, numbers_slots: bool = False) -> str:
    """Declares a kind of system, and returns its name. With `numbers_slots`, its users' maps count slots from 1."""
    if numbers_slots:
        SLOT_NUMBERED.add(name)
    return name
