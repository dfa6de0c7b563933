"""Turn the cells of a table of pairs into a whole matrix, and fill in what it leaves out.

That is done only once the places are settled, so that a fault among dropped places stops nothing.
"""

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from ..._model.names import quote
from ..._model.roads import NO_ROUTE_HINT, close_gaps
from ..doubts import doubt_thousands
from ..notes import Doubt, Need
from ..options import Options
from ..table.grid import Mask
from ..text.words import Role, is_no_value, is_unknown
from .pairs import Pairs

_ZERO_HINT = "; give --missing zero if such flows are zero"


def read_matrix(pairs: Pairs, role: Role, options: Options, notes: list[str]) -> Floats:
    """Among all the listed places. A distance is infinite where there is no route."""
    is_used = np.isin(np.arange(pairs.listed.n), pairs.kept)
    is_used |= role == "distances" and options.no_route == "detour"  # any may be on the way
    reader = _Reader(pairs, is_used, pairs.cells.options(options), notes)
    matrix = reader.flows() if role == "flows" else reader.distances()
    notes.append(f"{role}: {pairs.source}, {pairs.listed.n} nodes, {pairs.form}{reader.said}")
    return matrix


class _Reader:
    def __init__(self, pairs: Pairs, is_used: Mask, options: Options, notes: list[str]) -> None:
        self._pairs, self._options, self._notes, self.said = pairs, options, notes, ""
        self._used_cells = is_used[pairs.origins] & is_used[pairs.destinations]
        self._used_pairs = np.outer(is_used, is_used)
        self._cells = cells = pairs.cells.with_infinite(is_no_value)
        self._values = cells.numbers(self._used_cells, blanks=True)
        self._are_trips = bool(pairs.ends and (options.repeats or options.count_rows))
        notes += doubt_thousands(self._values, lambda at: cells.where(*divmod(at, cells.width)))

    def flows(self) -> Floats:
        pairs, cells, values = self._pairs, self._cells, self._values
        missing = self._options.missing
        marked = np.isinf(values)
        endless = [x for x in np.unique(cells.spellings[marked]) if not is_unknown(cells.texts[x])]
        if endless and (fault := self._fault(marked & np.isin(cells.spellings, endless))):
            raise InputError(fault)
        values[marked] = np.nan
        # A matrix may leave its diagonal blank, but a row with no amount is a mistake.
        if not missing and (fault := self._fault(np.isnan(values) if pairs.ends else marked)):
            self._notes.append(Need(fault + _ZERO_HINT))
            missing = "zero"
        matrix = pairs.scatter(values)
        if pairs.ends and self._add_up(matrix):
            missing = missing or "zero"  # a pair with no row is a pair with no shipment
        np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
        if missing == "mirror":
            self._mirror(matrix)
        if (gaps := np.isnan(matrix) & self._used_pairs).any():
            self.said += f", {gaps.sum():,} left out and taken as zero"
            mirror = ", or --missing mirror if they equal the opposite flow"
            hint = _ZERO_HINT + mirror * (not (gaps & gaps.T).any())
            self._notes += [Need(pairs.gaps(gaps) + hint)] if missing != "zero" else []
        return np.nan_to_num(matrix, copy=False, posinf=np.inf)

    def distances(self) -> Floats:
        pairs, values, no_route = self._pairs, self._values, self._options.no_route
        if not no_route and (fault := self._fault(np.isinf(values))):
            self._notes.append(Need(fault + NO_ROUTE_HINT))
            no_route = "ban"
        is_loop, blank = pairs.origins == pairs.destinations, np.isnan(values)
        loops = is_loop & self._used_cells & (values > 0) & (values < np.inf)
        for cell in np.argwhere(loops)[:1]:
            fault = f"{self._cells.where(*cell)}: a node's distance to itself is {values[*cell]:g}"
            if not (self._are_trips or self._cells.stated.has_loops):
                raise InputError(f"{fault}, not 0")
            self._notes.append(f"ignored: {fault}; all such are taken as 0")
            values[loops] = 0
        # A blank says that there is no road, unless a whole half of the table is left blank.
        onward = (pairs.origins < pairs.destinations)[~blank & ~is_loop]
        if no_route and (pairs.is_pivot or 0 < onward.sum() < len(onward)):
            values[blank] = np.inf
        matrix = self._shortest() if pairs.ends else pairs.scatter(values)
        np.fill_diagonal(matrix, 0)
        if self._is_two_way(np.isnan(matrix), no_route):
            self._mirror(matrix)
        if not no_route and (gaps := np.isnan(matrix) & self._used_pairs).any():
            self._notes.append(Need(pairs.gaps(gaps) + NO_ROUTE_HINT))
        matrix[np.isnan(matrix)] = np.inf
        if no_route:
            # No detour leads through a blank end, or through a zone that the format closes.
            shut = {"", *map(str, range(min(self._cells.stated.first_through or 0, 1 << 16)))}
            names = next(iter(pairs.listed.spellings()), ())
            closed = {i for i, name in enumerate(names) if name in shut}
            self.said += close_gaps(matrix, no_route, closed)
        return matrix

    def _fault(self, marked: Mask) -> str:
        """The first of these cells that matters, if any does."""
        for cell in np.argwhere(marked & self._used_cells)[:1]:
            text, where = self._cells.text(*cell), self._cells.where(*cell)
            return f"{where}: {quote(text)} is not a finite number" if text else f"{where} is empty"
        return ""

    def _mirror(self, matrix: Floats) -> None:
        if (lone := np.isnan(matrix) & ~np.isnan(matrix.T)).any():
            matrix[lone] = matrix.T[lone]
            self.said += ", given one way and mirrored"

    def _add_up(self, matrix: Floats) -> bool:
        """Whether the rows are shipments, of which a pair may have any number."""
        places, values = self._pairs.flat(), self._values[:, 0]
        is_repeated = (np.bincount(places)[places] > 1) & self._used_cells[:, 0]
        is_meant = self._are_trips or self._pairs.counts_rows
        if is_repeated.any() and not is_meant:
            again = self._pairs.record(np.flatnonzero(places == places[is_repeated.argmax()])[1])
            self._notes.append(
                Need(f"{again} is given twice; give --repeats sum to add up such rows")
            )
        given = places[~np.isnan(values)]
        matrix.flat[given] = np.bincount(given, values[~np.isnan(values)])[given]
        self.said += f", {len(places):,} rows added up" * is_meant
        return is_meant or bool(is_repeated.any())

    def _shortest(self) -> Floats:
        """Shipments repeat their road's length, which is never added up. An idle one may give 0."""
        places, lengths = self._pairs.flat(), self._values[:, 0]
        matrix = np.full(self._used_pairs.shape, np.nan)
        np.fmin.at(matrix.ravel(), places, np.where(lengths > 0, lengths, np.nan))
        least = matrix.ravel()[places]
        if (is_longer := (lengths > least) & (lengths < np.inf) & self._used_cells[:, 0]).any():
            row = int(is_longer.argmax())
            fault = (
                f"{self._pairs.record(row)} is given twice, as {lengths[row]:g} and {least[row]:g}"
            )
            way = "keep one distance for each pair, or give --no-route to take the shortest"
            taken = Doubt(f"{fault}; the shortest is taken for each pair.")
            self._notes.append(taken if self._options.no_route else Need(f"{fault}; {way}"))
        zeros = places[(lengths == 0) & ~(least < np.inf)]
        back = matrix.T.flat[zeros]
        matrix.flat[zeros] = np.where((back < np.inf) & self._are_trips, back, 0)
        return matrix

    def _is_two_way(self, absent: Mask, no_route: str | None) -> bool:
        """Whether a road that is given in one direction runs in both."""
        pairs, lone = self._pairs, ~absent & absent.T
        if pairs.cells.stated.first_through is not None or not lone.any():
            return False
        if self._are_trips:  # which give a road's length only in the directions that they take
            return True
        if not no_route:  # half a table is a custom, but any other gap may be a file cut short
            tables = self._used_pairs, np.ones_like(absent)
            return any(2 * (lone & table).sum() == table.sum() - table.trace() for table in tables)
        both = ((~absent & ~absent.T).sum() - len(absent)) // 2
        if both and pairs.ends:
            taken = "run both ways" if both < lone.sum() else "be one-way"
            self._notes.append(
                Doubt(
                    f"{pairs.source} lists some roads in both directions and {lone.sum():,} in "
                    f"one, such as {pairs.pair(*np.argwhere(lone)[0])}. Those are taken to "
                    f"{taken}; to settle it, give each a row for the way back, with inf if there "
                    "is none."
                )
            )
        return bool(both < lone.sum() or pairs.is_pivot)
