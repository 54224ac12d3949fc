from threading import Event

import pytest

import ritornello as rt
from ritornello.output import encode
from ritornello.runtime.cancellation import Cancelled, run_cancellable


@pytest.mark.parametrize(
    "work", [rt.find_themes, rt.find_prototypes, lambda piece: encode([piece], ".musicxml")]
)
def test_long_work_can_be_cancelled_and_then_done_again(work):
    piece, cancelled = rt.example(), Event()
    cancelled.set()
    with pytest.raises(Cancelled):
        run_cancellable(lambda: work(piece), cancelled)
    assert work(piece)
