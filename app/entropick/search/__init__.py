"""Private: heuristics, the tree search and the operations built on them."""
