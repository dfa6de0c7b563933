"""The boards: clocks, pins, core sizes, building and programming. Private to hubnet."""
