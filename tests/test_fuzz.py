"""A quick, seeded round of what benchmarks/fuzz.py does for minutes."""

import random

import pytest
from fuzz_targets import TARGETS, mutated

ROUNDS = 50


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_is_read_or_refused_with_a_message(name, tmp_path):
    target, chance = TARGETS[name], random.Random(name)
    seeds = target.seeds()
    for data in (*seeds, *(mutated(chance.choice(seeds), chance) for _ in range(ROUNDS))):
        try:
            target.run(data, tmp_path)
        except Exception as error:
            error.add_note(f"on the input {data.hex()}")
            raise
