"""From a polynomial and a block encoding to a program of repeated steps."""
