"""From a matrix to the gates of a unitary that holds it as a block."""
