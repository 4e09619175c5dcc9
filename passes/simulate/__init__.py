"""Apply circuits to states."""
