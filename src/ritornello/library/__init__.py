"""The stored, searchable collection. docs/library.md describes its files and its guarantees."""
