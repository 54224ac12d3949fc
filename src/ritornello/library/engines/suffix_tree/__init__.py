"""An online generalised suffix tree in paged files, after Özcan's *Suffix Tree Indexing for Music
Information Retrieval*. Each row uses only those below it.

    engine                                  the library's protocol
    store   insertion_order                 files and commits; which tree each line joins, and when
    dispatch   compiled                     the choice between interpreting and compiling the rows below
    construction   regrouping   searching   algorithms that know no layout; construction is Ukkonen's
    layouts                                 how children and parents are found
    records                                 nodes, leaves and text in pages
    pager   eviction   system               the buffer pool and its replacement policies
    state   settings                        the pool's memory; the user's choices

The functions from `construction` down to `pager` are plain Python that Numba can compile: they only index the
arrays of a `BufferPool`, and call one another.
"""

from pathlib import Path
from zlib import crc32

SOURCE_DIGEST = crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))
"""Names the compiled code. Taken on import, it stays true of a process whose files are upgraded under it."""
