import os
import subprocess
import sys

import pytest

SORT_THEN_FORK = """
import os, signal
import numpy as np
from ritornello.strings.suffix_sort import sort_suffixes

string = np.arange(5000) ** 2 % 17
sort_suffixes(string)
if child := os.fork():
    raise SystemExit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
signal.alarm(60)
sort_suffixes(string)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_process_can_sort_too():
    done = subprocess.run([sys.executable, "-c", SORT_THEN_FORK], env=os.environ | {"OMP_NUM_THREADS": "4"})
    assert done.returncode == 0
