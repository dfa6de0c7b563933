"""One solve: the methods, running a device again, the bound, `exact` and `evaluate`."""
