import pytest

from ritornello.errors import InputError
from ritornello.library.engines.suffix_tree.engine import SuffixTree
from ritornello.library.library import Library
from tests.library.engines.suffix_tree.texts import grow, random_lines, text_of
from tests.library.tunes import FATE, write_collection


def test_the_command_takes_and_remembers_every_setting(run, tmp_path):
    chosen = {
        "layout": "list",
        "policy": "top-q",
        "page_size": 8192,
        "buffer_pages": 7,
        "order": "farthest",
        "attach": "tail",
        "trees": 2,
        "alphabet": "folded",
        "regroup": 2,
    }
    options = [word for name, value in chosen.items() for word in ("--setting", f"{name}={value}")]
    files, library = write_collection(tmp_path / "tunes", 3), tmp_path / "library"
    assert run("index", library, files[0], "--engine", "suffix-tree", *options).status == 0
    assert run("index", library, *files).status == 0
    assert Library(library).info().settings == chosen
    assert run("search", library, FATE, "--json").json[0]["total"] == 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"layout": "tree"}, "layout must be one of array, list, paal, got 'tree'"),
        ({"page_size": 1000}, "one of 2048, 4096, 8192, 16384"),
        ({"buffer_pages": 0}, "a whole number from 1, got 0"),
        ({"buffer_pages": True}, "a whole number"),
        ({"buffer_pages": "9" * 5000}, "a whole number"),
        ({"trees": 2.5}, "a whole number from 1"),
        ({"trees": 65}, "from 1 to 64"),
        ({"regroup": -1}, "a whole number from 0"),
        ({"regroup": 9}, "from 0 to 8"),
        ({"pages": 4}, "no setting 'pages': choose from layout, policy"),
    ],
)
def test_wrong_settings_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        SuffixTree.validate_settings(settings)


def test_a_vast_buffer_takes_only_what_it_needs(tmp_path):
    tree = grow(tmp_path, {"buffer_pages": 10**15}, text_of(random_lines(50)))
    assert tree.store.manifest.misses == 0
