"""Least squares on compiled circuits."""
