"""What the readers of written music share: a score as each part's bars, and its assembly into a piece."""
