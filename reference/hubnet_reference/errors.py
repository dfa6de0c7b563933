"""The two ways a solve can fail. The command line gives each its own exit status."""


class InputError(ValueError):
    """The data or the request is at fault (exit status 2)."""


class DeviceError(RuntimeError):
    """A device or a tool is at fault (exit status 3)."""
