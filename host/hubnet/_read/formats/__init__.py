"""From bytes to titled grids. A format is one module here, and one line in `opening`."""
