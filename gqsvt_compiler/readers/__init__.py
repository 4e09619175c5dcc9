"""Numbers, Pauli sums and circuits from files as people save them."""
