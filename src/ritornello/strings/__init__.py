"""Algorithms on arrays of integers, which know no music."""
