"""`ritornello similar`: rank a library's pieces by similarity to a whole piece."""

from functools import partial

from ritornello.cli import options
from ritornello.cli.library_options import LibraryPath, Limit, open_library
from ritornello.cli.present import present, with_warnings
from ritornello.cli.tables.similar import show_similar_hits


def command(
    library: LibraryPath,
    paths: options.Paths,
    limit: Limit = 20,
    as_json: options.AsJson = False,
    output: options.Output = None,
) -> None:
    """Rank a library's pieces by similarity to a whole piece, in any key."""
    from ritornello.cli.batch import Batch

    batch = Batch(paths, jobs=1)
    searches = batch.map(partial(open_library(library).similar, limit=limit))
    present(with_warnings(searches), show_similar_hits, as_json=as_json, output=output, inputs=batch.files)
    batch.finish()
