"""One grammar for each family of forms. Each parses a `BarTable` into a `Plan`, or gives None."""
