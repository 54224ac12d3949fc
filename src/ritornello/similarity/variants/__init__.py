"""Variants of a tune: a prefilter, then Smith-Waterman alignment."""
