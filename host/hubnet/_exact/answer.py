"""A network, with a bound on how much better any other can be."""

from dataclasses import dataclass, replace
from typing import Self

from numpy.typing import ArrayLike

from hubnet_reference.problem import Ints, Problem

PROOF_GAP = 1e-8  # a gap below this share of the cost is rounding


@dataclass(frozen=True, eq=False)
class Exact:
    """The best network found. No network costs less than `bound`."""

    allocation: Ints
    cost: float
    bound: float

    @classmethod
    def of(cls, problem: Problem, allocation: ArrayLike) -> Self:
        """A network of which nothing is known yet."""
        return cls(problem.check(allocation), problem.cost(allocation).total, 0.0)

    @property
    def gap(self) -> float:
        """The share of the cost that a better network might still save."""
        return 1 - self.bound / self.cost if self.cost else 0.0

    @property
    def proved(self) -> bool:
        return self.gap <= PROOF_GAP

    def with_network(self, problem: Problem, allocation: Ints) -> Self:
        """Keep the cheaper of the two networks."""
        other = self.of(problem, allocation)
        return other.with_bound(self.bound) if other.cost < self.cost else self

    def with_bound(self, bound: float) -> Self:
        """Keep the higher of the two bounds. Rounding may not lift it above the cost."""
        return replace(self, bound=min(max(self.bound, bound), self.cost))
