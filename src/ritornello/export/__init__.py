"""Results as files that other programs read. Each writer gives bytes; `views.saving` puts them on disk."""
