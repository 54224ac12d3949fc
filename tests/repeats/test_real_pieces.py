import pytest

from benchmarks.measuring import corpus
from ritornello.formats.read import read
from ritornello.repeats.pairs import maximal_pairs
from ritornello.repeats.prototypes import find_prototypes


@pytest.mark.compiled
@pytest.mark.parametrize("name", ["bach/bwv66.6.mxl", "haydn/opus74no1/movement3.mxl"])
def test_methods_agree_on_real_pieces(name):
    piece = read(corpus() / name)
    for classes in "step-leap", "fine+rhythm":
        scan, jumps = (
            maximal_pairs(piece, part="all", min_length=4, classes=classes, method=method).to_dict()
            for method in ("scan", "jumps")
        )
        assert scan["pairs"]
        assert scan == jumps
    scan, rtree = (
        find_prototypes(piece, part=0, min_support=2, method=method) for method in ("scan", "rtree")
    )
    assert scan
    assert list(scan) == list(rtree)
