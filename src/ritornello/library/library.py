"""`Library`, the public interface: it checks arguments, and hands the work to the folders beside it."""

import shutil
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ritornello.errors import InputError
from ritornello.formats.arguments import Tune
from ritornello.library.engines.protocol import DEFAULT_ENGINE, Settings, engine_named
from ritornello.library.families import LEAST_THRESHOLD, THRESHOLD
from ritornello.library.inspection import check_library, describe_library
from ritornello.library.query.parse import make_query
from ritornello.library.query.syntaxes import Syntax
from ritornello.library.search.filters import Filters
from ritornello.library.search.hit_order import SearchOptions
from ritornello.library.search.hits import Hits
from ritornello.library.search.run import find_hits, is_bare_pitches, open_query
from ritornello.library.storage.catalogue import CATALOGUE
from ritornello.library.storage.paths import PathLike, as_paths, places_reached_from
from ritornello.library.storage.reader import Reader, library_errors
from ritornello.library.summaries import AddSummary, FileReport, LibraryInfo
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.recording import Recording
from ritornello.validation import true_or_false, whole_number

if TYPE_CHECKING:
    from ritornello.library.families.results import Families
    from ritornello.library.indexing.writer import Writer
    from ritornello.library.listing import PieceList
    from ritornello.library.search.similar_hits import SimilarHits


class Library:
    r"""A searchable collection in a folder, which keeps its own copy of the notes.

    Any number of threads and processes may search it, beside one that writes. Calls see the last commit.

    Parameters
    ----------
    path : path
        The folder. It is created by the first `add`, and must be new or empty then.
    engine : str, optional
        "suffix-array", the default for a new library, or "suffix-tree". A library remembers its engine.
    settings : mapping, optional
        The engine's own settings, which the library also remembers. `rebuild` changes a library to the engine
        and settings given here.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ritornello as rt
    >>> _ = Path("fate.abc").write_text("X:1\nT:Fate\nM:2/4\nL:1/8\nK:Cm\nzGGG|E4|zFFF|D4|\n")
    >>> library = rt.Library("fate.library")
    >>> library.add(["fate.abc"]).added
    1
    >>> [(hit.title, hit.bar, hit.beat) for hit in library.search("1 1 -3", syntax="diatonic")]
    [('Fate', 1, 1.5), ('Fate', 3, 1.5)]
    """

    def __init__(
        self, path: PathLike, *, engine: str | None = None, settings: Settings | None = None
    ) -> None:
        self.path = as_paths([path])[0].absolute()
        if not (settings is None or isinstance(settings, Mapping)):
            raise InputError(f"settings must be a mapping from names to values, got {settings!r}")
        if engine is not None:
            engine_named(engine).validate_settings(settings or {})
        self._engine, self._settings = engine, dict(settings or {})
        self._reader = Reader(self.path)
        self._delete: Callable[[], object] | None = None

    @classmethod
    def temporary(cls) -> Self:
        r"""An empty library for one look at some files. It is deleted when it is closed or dropped.

        Examples
        --------
        >>> from pathlib import Path
        >>> import ritornello as rt
        >>> _ = Path("scale.abc").write_text("X:1\nT:Scale\nK:C\nCDEFGABc")
        >>> with rt.Library.temporary() as library:
        ...     _ = library.add("scale.abc")
        ...     len(library), library.search("G4 A4 B4 C5").total
        (1, 2)
        """
        from tempfile import mkdtemp

        library = cls(mkdtemp(prefix="ritornello-"))
        library._delete = weakref.finalize(library, shutil.rmtree, library.path, ignore_errors=True)
        return library

    def __len__(self) -> int:
        """The number of pieces, which is 0 before the first `add`."""
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return 0
        with self._reader.catalogue() as catalogue:
            return catalogue.piece_count()

    def __bool__(self) -> bool:
        """A library is true even when it is empty."""
        return True

    def __repr__(self) -> str:
        return f"<Library {str(self.path)!r}>"

    def __reduce__(self) -> tuple[type[Self], tuple[Path]]:
        return type(self), (self.path,)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the library's files. Using it again reopens them, unless it is `temporary`."""
        self._reader.close()
        if self._delete is not None:
            self._delete()

    def add(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        melody_only: bool = False,
        jobs: int = 0,
        cluster: str | None = None,
        on_file: Callable[[FileReport], object] | None = None,
    ) -> AddSummary:
        """Index files. Unchanged ones are skipped, changed ones replaced, and bad ones reported.

        A file that an older release stored counts as changed, so that its pieces gain their markings.

        Parameters
        ----------
        paths : path or paths
            Music files, or folders and archives to search for them.
        melody_only : bool
            Store just the melody of each piece.
        jobs : int
            Processes to use; 0 chooses to suit the input.
        cluster : str, optional
            The address of a Dask scheduler, whose workers see the files at the same paths.
        on_file : callable, optional
            Called as each file is dealt with, with its `file`, `errors` and `warnings`.

        Returns
        -------
        summary : AddSummary
            The numbers of files `added`, `unchanged` and `failed`, and the `errors`.

        Raises
        ------
        LibraryError
            If the library cannot be written. What was committed stays, and adding again finishes the job.
        """
        from ritornello.library.indexing.add_files import Indexer

        sources = as_paths(paths)
        jobs = whole_number(jobs, "jobs", 0)
        melody_only = true_or_false(melody_only, "melody_only")
        if not (on_file is None or callable(on_file)):
            raise InputError(f"on_file must be a function, got {on_file!r}")
        with self._writing(create=True) as writer:
            state = writer.catalogue.state()
            if self._chosen_engine(state.engine, state.settings) != (state.engine, state.settings):
                settings = [f"{name}={value}" for name, value in state.settings.items()]
                had = ", ".join([state.engine, *settings])
                raise InputError(f"{self.path}: the library's engine is {had}; rebuild it to change that")
            return Indexer(writer, melody_only, on_file).run(sources, jobs, cluster)

    def search(
        self,
        query: Tune,
        *,
        syntax: Syntax = "notes",
        errors: int = 0,
        limit: int = 20,
        same_key: bool = False,
        rhythm: str | bool = False,
        at_start: bool = False,
        title: str | None = None,
        composer: str | None = None,
        key: str | None = None,
        metre: str | None = None,
        instrument: str | None = None,
    ) -> "Hits | SimilarHits":
        """Find every passage that matches a melody: fewest errors first, then the most like a theme.

        Parameters
        ----------
        query : str, path, Piece, Line, Theme, Passage or sequence of MIDI pitches
            Text in some syntax, or music, whose whole melody is looked for. A recording of singing ranks the
            melodies by their best passage, and takes only `limit`, `at_start` and the filters.
        syntax : str
            "notes", "intervals", "diatonic", "degrees", "contour", "step-leap", "rhythm", "abc" or "pae".
        errors : int
            How many of the query's symbols may be wrong, missing or extra.
        limit : int
            The most hits to return; 0 for all.
        same_key : bool
            Match the very pitches, not any transposition.
        rhythm : str or bool
            Note values to match too, such as "8 8 8 2"; or True for those of ABC, Plaine & Easie or music.
        at_start : bool
            Match only from the first note of a melody or part.
        title, composer, instrument : str, optional
            Text that these must contain, whatever the letter case and accents. The title includes the
            movement and the catalogue number.
        key, metre : str, optional
            Such as "G", "E minor" or "D dorian", and "6/8".

        Returns
        -------
        hits : Hits or SimilarHits
            A sequence of `Hit`, with the `total` found; or for a recording, what `similar` gives.

        Raises
        ------
        InputError
            If the query cannot be parsed. The message points at the symbol. Or if a recording is too short.
        LibraryError
            If there is no library, or it is damaged.
        """
        errors, limit = whole_number(errors, "errors", 0), whole_number(limit, "limit", 0)
        same_key, at_start = true_or_false(same_key, "same_key"), true_or_false(at_start, "at_start")
        label, given = open_query(query, syntax)
        filters = Filters(title=title, composer=composer, key=key, metre=metre, instrument=instrument)
        options = SearchOptions(errors=errors, at_start=at_start, filters=filters, limit=limit)
        if isinstance(given, Recording):
            from ritornello.library.search.similar import find_hummed

            if errors or same_key or rhythm or syntax != "notes":
                raise InputError(
                    "a recording matches in any key and tempo, so give no errors, rhythm or syntax"
                )
            return self._reader.search(partial(find_hummed, label, given, options))
        parsed = make_query(
            given, syntax, same_key=same_key, rhythm=rhythm, is_timed=not is_bare_pitches(query)
        )
        if errors >= len(parsed):
            raise InputError(f"errors must be under {len(parsed)} for this query, or anything would match")
        return self._reader.search(partial(find_hits, label, parsed, options))

    def similar(self, piece: Tune, *, limit: int = 20) -> "SimilarHits":
        r"""Rank the pieces by how like a whole piece their melodies are, in any key.

        Parameters
        ----------
        piece : path, Piece, Line, Theme, Passage or sequence of MIDI pitches
            Its melody needs five notes or more.
        limit : int
            The most pieces to return; 0 ranks them all.

        Returns
        -------
        hits : SimilarHits
            A sequence of `SimilarHit`, each with a `score`, its `passage` and the `query_passage`.

        Examples
        --------
        >>> from pathlib import Path
        >>> import ritornello as rt
        >>> _ = Path("two.abc").write_text("X:1\nT:Up\nK:C\nCDEFGABc\n\nX:2\nT:Lamb\nK:G\nBAGABBB2AAA2Bdd2\n")
        >>> library = rt.Library("two.library")
        >>> _ = library.add(["two.abc"])
        >>> best = library.similar([64, 62, 60, 62, 64, 64, 64, 62, 62, 62, 64, 64, 67])[0]
        >>> best.title, best.transposition
        ('Lamb', 7)
        """
        from ritornello.library.search.similar import find_similar
        from ritornello.melody.top_line import as_line

        limit = whole_number(limit, "limit", 0)
        label, given = open_query(as_paths(piece)[0] if isinstance(piece, str) else piece, "notes")
        return self._reader.search(partial(find_similar, label, as_line(given), limit))

    def families(
        self,
        *,
        threshold: float = THRESHOLD,
        limit: int = 20,
        title: str | None = None,
        composer: str | None = None,
        key: str | None = None,
        metre: str | None = None,
        instrument: str | None = None,
        jobs: int = 0,
        cluster: str | None = None,
    ) -> "Families":
        r"""Group the pieces whose melodies are variants of one tune, and mark the duplicates.

        Parameters
        ----------
        threshold : float
            From 0.1 to 1, how similar two lone tunes must be to make a family. Several weaker links also
            bring a tune into one. Raise it for smaller, closer families.
        limit : int
            The most families to return, the largest first; 0 for all.
        title, composer, key, metre, instrument : str, optional
            Group only the pieces that pass these filters, as for `search`.
        jobs : int
            Processes to use; 0 chooses to suit the input.
        cluster : str, optional
            The address of a Dask scheduler.

        Returns
        -------
        families : Families
            A sequence of `Family`, each with its `pieces` and the `typical` one. Lone pieces are left out.

        Examples
        --------
        >>> from pathlib import Path
        >>> import ritornello as rt
        >>> tunes = "X:1\nT:Lamb\nK:G\nBAGABBB2AAA2Bdd2\n\nX:2\nT:Roll along\nK:C\nEDCDEEE2DDD2EGG2\n"
        >>> _ = Path("twins.abc").write_text(tunes)
        >>> library = rt.Library("twins.library")
        >>> _ = library.add("twins.abc")
        >>> [(piece.title, piece.duplicate_of) for piece in library.families()[0].pieces]
        [('Lamb', None), ('Roll along', 1)]
        """
        from ritornello.library.families.find import FamilyOptions, find_families

        if not (isinstance(threshold, Real) and LEAST_THRESHOLD <= threshold <= 1):
            raise InputError(f"threshold must be a number from {LEAST_THRESHOLD} to 1, got {threshold!r}")
        options = FamilyOptions(
            threshold=float(threshold),
            limit=whole_number(limit, "limit", 0),
            filters=Filters(title=title, composer=composer, key=key, metre=metre, instrument=instrument),
            jobs=whole_number(jobs, "jobs", 0),
            cluster=cluster,
        )
        return self._reader.search(partial(find_families, options))

    def pieces(
        self,
        *,
        limit: int = 0,
        title: str | None = None,
        composer: str | None = None,
        key: str | None = None,
        metre: str | None = None,
        instrument: str | None = None,
    ) -> "PieceList":
        """What the library holds, in the order of adding.

        Parameters
        ----------
        limit : int
            The most pieces to return; 0 for all.
        title, composer, key, metre, instrument : str, optional
            The filters of `search`. A piece passes `instrument` if any of its parts does.

        Returns
        -------
        pieces : PieceList
            A list of `PieceInfo`, each with its `piece_id`, `file`, `title`, `composer`, `key` and so on.
        """
        from ritornello.library.listing import PieceList, list_pieces

        limit = whole_number(limit, "limit", 0)
        filters = Filters(title=title, composer=composer, key=key, metre=metre, instrument=instrument)
        with self._reader.catalogue() as catalogue, catalogue.transaction():
            most = min(limit, catalogue.piece_count()) or None
            return PieceList(islice(list_pieces(catalogue, filters), most))

    def piece(self, piece_id: int) -> Piece:
        """The library's copy of a piece, by the number that a hit or `melodies` gave."""
        piece_id = whole_number(piece_id, "a piece's id", 0)
        with self._reader.catalogue() as catalogue:
            for stored in catalogue.fetch([piece_id]).values():
                return stored.piece
        raise InputError(f"{self.path}: there is no piece {piece_id}")

    def melodies(self, *, after: int = 0) -> Iterator[tuple[int, Line]]:
        """Each piece's id and melody, in the order of adding, from the first id above `after`."""
        after = whole_number(after, "after", -1)
        with self._reader.catalogue() as catalogue:
            for stored in catalogue.stream(after):
                yield stored.id, stored.line(0)

    def remove(self, paths: PathLike | Iterable[PathLike]) -> int:
        """Take out files, or all under folders, which need not exist any more. Gives the number of files."""
        targets = [place for path in as_paths(paths) for place in places_reached_from(path)]
        with self._writing() as writer:
            return writer.remove(targets)

    def info(self) -> LibraryInfo:
        """The numbers of `files`, `pieces`, `notes` and `bytes`, the `format`, and the `engine`."""
        with self._reader.catalogue() as catalogue:
            return describe_library(catalogue)

    def check(self) -> list[str]:
        """Read the whole library, and give one line for each thing that is damaged."""
        return check_library(self.path)

    def rebuild(self, *, melodies: bool = False, jobs: int = 0) -> None:
        """Make the index anew from the stored notes. No source file is needed, and searches go on.

        Parameters
        ----------
        melodies : bool
            First find again the melodies that an older release chose. A piece whose melody changes gets a
            new id. One that was added with `melody_only` stays as it is.
        jobs : int
            Processes to use; 0 chooses to suit the input.
        """
        melodies, jobs = true_or_false(melodies, "melodies"), whole_number(jobs, "jobs", 0)
        with self._writing() as writer:
            state = writer.catalogue.state()
            engine = self._chosen_engine(state.engine, state.settings)
            if melodies:
                writer.renew_melodies(jobs)
            writer.rebuild(engine, jobs)

    def compact(self, *, jobs: int = 0) -> None:
        """Rebuild the index, and give back the space that removed and replaced pieces held."""
        with self._writing() as writer:
            writer.rebuild(jobs=jobs)
            writer.catalogue.shrink()

    def _chosen_engine(
        self, name: str = DEFAULT_ENGINE, settings: Settings | None = None
    ) -> tuple[str, Settings]:
        """The engine and settings that this object was given, over those that a library has."""
        chosen = self._engine or name
        inherited = settings if chosen == name and settings else {}
        return chosen, engine_named(chosen).validate_settings({**inherited, **self._settings})

    @contextmanager
    def _writing(self, *, create: bool = False) -> Iterator["Writer"]:
        from ritornello.library.indexing.writer import open_writer

        with library_errors(self.path):
            is_new = create and not (self.path / CATALOGUE).exists()
            with open_writer(self.path, self._chosen_engine() if is_new else None) as writer:
                yield writer
