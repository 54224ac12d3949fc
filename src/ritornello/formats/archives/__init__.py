"""Zip and tar archives, and compressed files, read in memory one member at a time."""
