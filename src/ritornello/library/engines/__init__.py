"""The two indexes of exact interval sequences: a suffix array and a suffix tree."""
