"""The exact repeat finders: maximal pairs, prototypes and repeated bars."""
