"""The one rule by which a rival's run is timed."""

import time


class Stopwatch:
    """Runs from its making until a cost reaches the target, or time is up.

    It counts the time that a user waits, as the network's clock does.
    """

    def __init__(self, target: float, time_limit: float) -> None:
        self.target, self._time_limit = target, time_limit
        self.seconds_to_target: float | None = None
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def seconds_left(self) -> float:
        return self._time_limit - self.elapsed

    def stops_at(self, cost: float) -> bool:
        """Note the best cost so far, and say whether the run is over."""
        elapsed = self.elapsed
        if self.seconds_to_target is None and cost <= self.target and elapsed <= self._time_limit:
            self.seconds_to_target = elapsed
        return self.seconds_to_target is not None or elapsed > self._time_limit
