"""A quick, seeded run of the fuzzer. `python -m tests.fuzzing` is the long one."""

import random

import pytest

from tests.fuzzing.targets import TARGETS, Mutants

CASES = 150


@pytest.mark.parametrize("format_", TARGETS)
def test_a_mutated_file_gives_a_sound_result_or_a_clear_error(format_):
    target = TARGETS[format_]
    mutants = Mutants(target, random.Random(0))
    read = 0
    for _ in range(CASES):
        data, name = mutants.next()
        if target.check(data, name, random.Random(data)):
            mutants.keep_last()
            read += 1
    assert 0 < read < CASES, "the mutations should reach both outcomes"
