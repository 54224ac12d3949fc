"""Finding a motif that the user gives: reading the query, and gathering its occurrences."""
