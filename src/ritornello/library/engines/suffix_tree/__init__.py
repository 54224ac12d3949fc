"""An online generalised suffix tree in paged files, after Özcan's *Suffix Tree Indexing for Music
Information Retrieval*. Each row uses only those below it.

    engine                                  the library's protocol
    store   planning                        files and commits; the tree and the turn of each line
    running   compiled                      the choice between interpreting and compiling the rows below
    construction   regrouping   searching   algorithms that know no layout
    layouts                                 how children and parents are found
    records                                 nodes, leaves and text in pages
    pager   policies   system               the buffer pool
    pool   design                           the state; the settings

The functions from `construction` down to `pager` are plain Python that Numba can compile: they only index the
arrays of a `Pool`, and call one another.
"""

from pathlib import Path
from zlib import crc32

SOURCE_DIGEST = crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))
"""Names the compiled code. Taken on import, it stays true of a process whose files are upgraded under it."""
