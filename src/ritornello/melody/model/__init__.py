"""The learned melody model: a ranker of parts, a graph neural network over notes, and a Viterbi decoder."""
