"""Results as files that other programs read. Each writer gives bytes; `output` puts them on disk."""
