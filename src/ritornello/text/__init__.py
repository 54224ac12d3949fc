"""Words for people: plurals, and making text from files safe to show."""
