"""Settle which places are nodes, where the inputs list different ones."""

from dataclasses import dataclass, field

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Ints

from ..._model.names import Names, is_numbering, quote
from ..labels import locate, strangers
from ..notes import Doubt, Need, few
from ..table.grid import Mask
from .nodes import Nodes
from .pairs import Pairs

_MOST_LINKS = 8  # of a gazetteer's columns, by which another file may know a place


@dataclass
class Inputs:
    flows: Pairs
    distances: Pairs | None
    nodes: Nodes | None
    notes: list[str]
    dropped: list[tuple[str, Names]] = field(default_factory=list)  # labels, with the flag to blame

    def drop_unknown_places(self, choice: str | None) -> None:
        """Those that have flows, but no distances or no position."""
        flows, distances, nodes = self.flows, self.distances, self.nodes
        in_distances, in_nodes = self._locate()
        faults, is_unknown = [], np.zeros(flows.n, bool)
        for other, found in (distances, in_distances), (nodes, in_nodes):
            # Lists with nothing in common, or counted from 0 and from 1, go by their order.
            if other and found.min() < 0 <= found.max() and not self._are_counted_alike(other):
                names = [flows.namings[0][i] for i in np.flatnonzero(found < 0)]
                faults.append(strangers(names, flows.source, other.source))
                is_unknown |= found < 0
        is_unknown |= self._lack_a_position(in_nodes, faults)
        if not faults:
            return
        fault = ", and ".join(dict.fromkeys(faults))
        if is_unknown.all():
            raise InputError(fault)
        if choice is None:
            way = "mend that, or give --unknown-places drop to leave out their flows"
            self.notes.append(Need(f"{fault}; {way}"))
        known = np.flatnonzero(~is_unknown)
        self._drop("--unknown-places", flows, known)
        if distances and not distances.namings and in_distances.max() < 0 and flows.labels.ordered:
            self.distances = distances.only(known) if distances.n == flows.n else distances
        elif distances:
            self.distances = distances.only(_others(distances, in_distances[is_unknown]))
        self.flows, self.nodes = (
            flows.only(known),
            nodes and nodes.only(_others(nodes, in_nodes[is_unknown])),
        )

    def settle_extra_places(self, choice: str | None) -> None:
        """Those that have no flows. Afterwards every input has the same places, if any can."""
        flows, distances, nodes = self.flows, self.distances, self.nodes
        if max(distances.n if distances else 0, nodes.n if nodes else 0) <= flows.n:
            return
        in_distances, in_nodes = self._locate()
        if nodes and nodes.n > flows.n and in_nodes.min() < 0 and flows.labels.namings:
            raise InputError(strangers(flows.namings[0], flows.source, nodes.source))
        if distances and self._has_extras(distances, in_distances, choice):
            choice = choice or "drop"  # as a stand-in, so that the flag is asked for once
            if choice == "drop":
                self.distances = distances.only(in_distances)
            elif distances.namings:
                self.flows = flows.widened(distances.labels, in_distances)
                self._keep_nodes_of(distances)
                return
        if not (nodes and self._has_extras(nodes, in_nodes, choice)):
            return
        if choice != "keep":
            self.nodes = nodes.only(in_nodes)
        elif distances and distances.n == flows.n:
            raise InputError(
                f"{distances.source} has no distances for the places without flows in "
                f"{nodes.source}; add them, or give --extra-places drop"
            )
        else:
            labels, order = nodes.labels()
            self.flows = flows.widened(labels, np.argsort(order)[in_nodes])

    def _locate(self) -> list[Ints]:
        """Where each place of the flows is among the distances and among the nodes, or -1."""
        known, others = self.flows.namings, (self.distances, self.nodes)
        found = [np.full(self.flows.n, -1)] * 2
        for k in 1, 0, 1:  # either may link codes to names for the other
            if known and (other := others[k]) and found[k].min() < 0:
                found[k] = locate(known, other.namings, other.source)
                known += [
                    tuple(x[i] * (i >= 0) for i in found[k].tolist())
                    for x in other.namings[:_MOST_LINKS]
                ]
        if (
            self.nodes
            and self.distances
            and self.nodes.n == self.distances.n
            and not self.distances.namings
        ):
            found[0] = found[1]  # a bare matrix is in the order of the table
        return found

    def _are_counted_alike(self, other: Pairs | Nodes) -> bool:
        is_numbered = self.flows.labels.numbered and any(map(is_numbering, other.namings))
        return is_numbered and other.n == self.flows.n

    def _lack_a_position(self, in_nodes: Ints, faults: list[str]) -> Mask:
        """The places whose coordinates are needed for the distances, and are blank."""
        flows, blank, where = self.flows, np.zeros(self.flows.n, bool), ""
        if self.distances or not flows.namings:
            return blank
        if cells := self.nodes and self.nodes.coordinates():
            gaps = np.isnan(cells.values[in_nodes]) & (in_nodes >= 0)[:, None]
            blank |= gaps.any(axis=1)
            node, axis = divmod(int(gaps.argmax()), 2)
            text = cells.text(in_nodes[node], axis)
            where = f" ({cells.where(in_nodes[node], axis)} is {quote(text) if text else 'empty'})"
        elif flows.places:
            blank |= np.isnan(flows.places.points[flows.kept]).any(axis=1)
        if names := [quote(flows.namings[0][i]) for i in np.flatnonzero(blank)]:
            faults.append(f"there is no position for {few(names)}{where}")
        return blank

    def _has_extras(self, other: Pairs | Nodes, found: Ints, choice: str | None) -> bool:
        """Note the places that have no flows, and ask what they are if the user has not said."""
        if other.n <= self.flows.n or found.min() < 0:
            return False
        extra = _others(other, found)
        names = [quote(other.namings[0][i]) if other.namings else f"row {i + 1}" for i in extra]
        if choice is None:
            self.notes.append(
                Need(
                    f"{few(names)} {'are' if names[1:] else 'is'} in {other.source} but not in "
                    f"{self.flows.source}; give --extra-places keep if a place without flows may "
                    "be a hub, or --extra-places drop to leave it out"
                )
            )
        if choice != "keep":
            self._drop("--extra-places", other, found)
        said = f"{few(names, most=3)}, with no flows, in {other.source} (--extra-places)"
        self.notes.append(f"{'kept' if choice == 'keep' else 'left out'}: {said}")
        return True

    def _keep_nodes_of(self, distances: Pairs) -> None:
        if not (nodes := self.nodes) or nodes.n <= distances.n:
            return
        if (rows := locate(distances.namings, nodes.namings, nodes.source)).min() >= 0:
            said = f"{nodes.n - distances.n:,} of the places in {nodes.source} are left out"
            self.notes.append(Doubt(f"{said}, since {distances.source} has no distances for them."))
            self._drop("--extra-places", nodes, rows)
            self.nodes = nodes.only(rows)

    def _drop(self, flag: str, table: Pairs | Nodes, kept: Ints) -> None:
        gone = _others(table, kept).tolist()
        self.dropped += [(flag, tuple(naming[i] for i in gone)) for naming in table.namings]


def _others(table: Pairs | Nodes, places: Ints) -> Ints:
    return np.setdiff1d(np.arange(table.n), places)
