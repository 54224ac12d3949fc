"""Query by humming: linear scaling, then dynamic time warping."""
