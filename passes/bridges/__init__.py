"""Between ops and the circuits of other libraries."""
