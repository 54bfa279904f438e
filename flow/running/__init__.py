"""Run a plan: steps, the cache, the tree of branches, workers and the output folder."""
