"""The control word: all that a lane's memories and multiplexers are to do on one cycle.

A token takes several cycles in a lane, so each cycle works on parts of several tokens. `Issue`
works that out once, for all the lanes. A lane then decodes nothing, and needs only its own word.
"""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network import formats as f

from ..parts import Pipeline, later, record, register
from ..spec.geometry import Geometry
from .tokens import Op, token_layout

# The stages of a token in a lane. `Row` has the table of what happens in each.
SUBTRACT, CLAMP, MULTIPLY, ACCUMULATE, WRITE = range(2, 7)


def lane_pipeline(geometry: Geometry) -> Pipeline:
    """Stage 1 is the block RAM's output register."""
    return Pipeline(geometry, optional=[1])


def control_layout(geometry: Geometry) -> data.StructLayout:
    """A flag's suffix is the stage of the token that it comes from."""
    addresses = data.ArrayLayout(geometry.address_bits, geometry.rows)
    flags = [
        *("begin_2", "join_2", "compare_2", "first_2"),
        *("project_3", "demand_3", "load_pairs_3", "load_access_3"),
        *("begin_4", "raise_4", "project_4", "clear_4"),
        *("chain_5", "first_5", "round_5"),
        *("load_pairs_6", "traffic_6", "field_6", "offset_6"),
    ]
    return data.StructLayout(
        {
            "pairs": addresses,
            "access": addresses,
            "field": addresses,
            "place": geometry.node_bits + 1,  # of the row that is to act on the next cycle
            "operand": f.FIELD_BITS,  # of the token in stage 3, or of a COMPARE in stage 2
            **dict.fromkeys(flags, 1),
        }
    )


class Issue(wiring.Component):
    """Turns tokens into control words.

    Each row has one port on each memory, to read or to write. So no token may read a memory on a
    cycle when an earlier one writes to it. The blocks that give tokens leave the gaps for that.

    Ports
        ceiling: a PROJECT token's operand, `ceiling_latency` after it, and 0 on other cycles. A
            row needs it only in stage 3, so the token need not wait until it is worked out.
        nodes, directed: these say how far a lane's second row lies from its first.
        control: with a token's stage 0 `latency` after that token.
    """

    @staticmethod
    def latency(geometry: Geometry) -> int:
        return 1 + geometry.extra

    @classmethod
    def ceiling_latency(cls, geometry: Geometry) -> int:
        return cls.latency(geometry) - 1 + lane_pipeline(geometry).cycles(CLAMP)

    @staticmethod
    def inputs(geometry: Geometry) -> dict[str, wiring.Member]:
        """The array has the same, and passes them on."""
        return {
            "token": In(token_layout(geometry)),
            "ceiling": In(f.UNIT_BITS),
            "nodes": In(geometry.count_bits),
            "directed": In(1),
        }

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        super().__init__({**self.inputs(geometry), "control": Out(control_layout(geometry))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, pipeline = self._geometry, lane_pipeline(self._geometry)
        # `t[s]` is the token that will be in stage s when a lane has this word.
        t = pipeline.carry(m, self.token, 0, WRITE)
        flags = self._flags(t)

        # These tokens' stages need a word from a memory, so that is read now. FIELD reads C late,
        # which spares each row a delay line.
        early, summed, late = (
            t[pipeline.before(stage, geometry.read_latency)] for stage in (SUBTRACT, CLAMP, WRITE)
        )
        writes_pairs = flags["load_pairs_6"] | flags["traffic_6"]
        writes_field, reads_late = flags["field_6"] | flags["offset_6"], late.op == Op.FIELD
        pairs = Mux(writes_pairs, t[6].address, summed.aux)
        wanted = Mux(reads_late, late.address, early.address)
        access = Mux(flags["load_access_3"], t[3].address, wanted)
        field = Mux(writes_field, t[6].address, early.address)

        # A second row's words of a matrix follow the first's. Those above the matrices, which are
        # the row words, the densities and Z, are stacked from the top of the memory down.
        row = register(m, self.nodes)
        row_of_pairs = register(m, self.nodes << self.directed, geometry.address_bits)
        reads_matrix = early.op != Op.ROW
        in_pairs = ~writes_pairs & ((summed.op == Op.TRAFFIC) | summed.direct.any())
        in_access = reads_late | reads_matrix
        in_field = Mux(writes_field, flags["field_6"], reads_matrix)

        def relayed(value: Value) -> Value:
            """For a fast clock, choosing the addresses and adding to them take a cycle each."""
            return later(m, value, geometry.extra)

        def addresses(first: Value, in_matrix: Value, stride: Value) -> Value:
            first, stride = relayed(first), relayed(Mux(in_matrix, stride, -1))
            return record(m, self.control.pairs.shape(), *[first, first + stride][: geometry.rows])

        hub = Mux(flags["compare_2"], t[2].operand, t[3].operand)[: geometry.node_bits]
        place = Mux(t[5].op == Op.LOAD_PAIRS, t[5].aux, t[pipeline.before(SUBTRACT, 1)].aux)
        control = record(
            m,
            self.control.shape(),
            pairs=addresses(pairs, in_pairs, row_of_pairs),
            access=addresses(access, in_access, row),
            field=addresses(field, in_field, row),
            place=relayed(place),
            operand=relayed(Cat(hub, t[3].operand[len(hub) :])) | self.ceiling,
            **{name: relayed(flag) for name, flag in flags.items()},
        )
        m.d.comb += self.control.eq(register(m, control))
        return m

    def _flags(self, t: dict[int, data.View]) -> dict[str, Value]:
        demands = [Op.DEMAND] * self._geometry.packs
        return {
            "begin_2": t[2].op == Op.ROW,
            "join_2": t[2].op == Op.JOIN,
            "compare_2": t[2].op == Op.COMPARE,
            "first_2": t[2].first,
            "project_3": t[3].op == Op.PROJECT,
            "demand_3": t[3].op.matches(*demands),
            "load_pairs_3": t[3].op == Op.LOAD_PAIRS,
            "load_access_3": t[3].op == Op.LOAD_ACCESS,
            "begin_4": t[4].op == Op.ROW,
            "raise_4": t[4].op == Op.RAISE,
            "project_4": t[4].op == Op.PROJECT,
            "clear_4": (t[4].op == Op.RAISE) & t[4].first,
            "chain_5": t[5].op.matches(Op.PROJECT, *demands),
            "first_5": t[5].first,
            "round_5": t[5].op == Op.FIELD,
            "load_pairs_6": t[6].op == Op.LOAD_PAIRS,
            "traffic_6": (t[6].op == Op.TRAFFIC) & t[6].last,
            "field_6": (t[6].op == Op.FIELD) & t[6].last,
            "offset_6": t[6].op == Op.OFFSET,
        }
