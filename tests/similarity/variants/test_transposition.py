import numpy as np

from ritornello.similarity.variants.transposition import likely_shifts
from tests.similarity.tunes import compose


def test_a_quotation_is_found_in_a_distant_key():
    query = compose(1)[0][:16].astype(np.float32)
    host = np.concatenate([compose(2, 40)[0], query + 18, compose(3, 40)[0]]).astype(np.float32)
    assert likely_shifts(query, host, np.array([0, host.size]))[0, 2] == 18


def test_the_first_guess_for_a_transposed_copy_is_right():
    query = np.array([60, 64, 67, 64, 60], np.float32)
    assert likely_shifts(query, query + 5, np.array([0, 5]))[0, 0] == 5
