"""Tune families: candidates by shared n-grams, links by alignment, then agglomerative clustering."""
