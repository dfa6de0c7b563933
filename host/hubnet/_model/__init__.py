"""The problem as users hold it: numbers, names, places and rules."""
