"""What is asked for: the kinds of matrix, what is known of each, and the error budget."""
