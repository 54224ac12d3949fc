"""A theme or a hit by itself, in the text formats that papers and catalogues quote."""
