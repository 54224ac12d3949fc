"""Running the work: compiling loops, mapping over processes or a cluster, and writing files safely."""
