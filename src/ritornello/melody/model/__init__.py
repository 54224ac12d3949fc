"""The learned melody model: its features, its network and its decoding."""
