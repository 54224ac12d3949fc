"""The stored, searchable collection. docs/internals/library-format.md describes its files."""
