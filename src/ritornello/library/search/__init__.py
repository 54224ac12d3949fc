"""From a parsed query to ranked hits."""
