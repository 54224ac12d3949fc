"""One reader a format, each giving pieces."""
