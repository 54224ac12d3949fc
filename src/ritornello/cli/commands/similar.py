"""`ritornello similar`: rank a library's pieces by similarity to a whole piece."""

from functools import partial

from ritornello.cli import options
from ritornello.cli.collection import open_collection
from ritornello.cli.library_options import CollectionPath, Limit
from ritornello.cli.present import present, with_warnings
from ritornello.cli.tables.similar import show_similar_hits


def command(
    library: CollectionPath,
    paths: options.Paths,
    limit: Limit = 20,
    as_json: options.AsJson = False,
    output: options.Output = None,
) -> None:
    """Rank a library's pieces by similarity to a whole piece, in any key."""
    from ritornello.cli.batch import Batch

    batch = Batch(paths, jobs=1)
    with open_collection(library, output) as collection:
        searches = batch.map(partial(collection.library.similar, limit=limit))
        inputs = [*batch.files, *collection.files]
        present(with_warnings(searches), show_similar_hits, as_json=as_json, output=output, inputs=inputs)
    batch.finish()
