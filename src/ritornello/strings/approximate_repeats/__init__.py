"""Substrings that recur within an edit distance, in one string or across many."""
