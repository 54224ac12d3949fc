"""Training the beat tracker's network."""
