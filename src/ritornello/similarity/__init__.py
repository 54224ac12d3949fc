"""Comparing melodies with a variant or a sung fragment: algorithms on arrays that know no library."""
