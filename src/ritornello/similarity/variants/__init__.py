"""Variants of a melody: a prefilter, then Smith-Waterman alignment."""
