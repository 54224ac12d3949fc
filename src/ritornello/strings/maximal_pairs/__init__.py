"""Maximal pairs in a string whose symbols are sets of classes."""
