"""What a library keeps on disk: the SQLite catalogue, and the columns derived from it."""
