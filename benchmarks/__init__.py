"""Measurements. They are run by hand, and no test asserts on a time."""
