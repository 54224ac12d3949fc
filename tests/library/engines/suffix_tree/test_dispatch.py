import subprocess
import sys
from pathlib import Path

from tests.library.engines.suffix_tree.texts import grow, random_lines, text_of


def test_one_tune_and_one_search_do_not_load_numba(tmp_path):
    grow(tmp_path, {}, text_of(random_lines(500)))
    script = (
        "import sys; from pathlib import Path; from tests.library.engines.suffix_tree.texts import *;"
        "tree = grow(Path(sys.argv[1]), {}, text_of([SYMBOLS * 15]));"
        "assert len(tree.find(SYMBOLS)) >= 15 and 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True, cwd=Path(__file__).parents[4])
