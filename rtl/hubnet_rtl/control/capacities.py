"""The blocks that keep a network within its hubs' capacities, and their own two tables."""

from amaranth import Module, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hubnet_reference.network.draws import RANDOM_BITS

from ..array.row import SUM_BITS
from ..array.tokens import slot_layout, token_layout
from ..parts import either, later, register
from ..spec.geometry import Geometry
from ..stages.group import visit_layout
from ..stages.levy import Demand, Levy
from ..stages.pack import Fill, Pack, Quote
from ..stages.ports import Tables, settings_layout
from ..stages.swap import Swap
from .sequencer import Stage, relay
from .tables import Table
from .temper import Temper


class Capacities(wiring.Component):
    """Only wiring. A core without capacities leaves all of this out.

    Its blocks' ports to the solver's own tables and multiplier are left for the solver to connect.

    Ports
        run, stage, start, slot, blank, done: as the sequencer has them.
        polish, random: from `Anneal`.
        sum_token, sum, demand: from the array, and from `Step`.
        visit, found, hub, place, clusters: from `Walk` and `Group`.
        cost, best, held: from `Tally` and `Keep`.
        token: for the array.
        density: the address of the slot's densities. It follows `slot` by a cycle.
        tolled: this sweep is to include the tolls.
        eligible: the network fits, and `cost` is free of tolls, so it may go on the shortlist.
        over, accepted: for the sequencer.
        write_amounts, read_ledger: the loader's port to one table, and `Update`'s to the other.
    """

    def __init__(self, geometry: Geometry) -> None:
        self.demand_feeder, self.levy = Demand(geometry), Levy(geometry)
        self.fill, self.quote, self.pack = Fill(geometry), Quote(geometry), Pack(geometry)
        self.temper, self.swap = Temper(geometry), Swap(geometry)
        self._geometry, tables = geometry, Tables(geometry)
        super().__init__(
            {
                "settings": In(settings_layout(geometry)),
                "run": In(1),
                "stage": In(Stage),
                "start": In(1),
                "slot": In(slot_layout(geometry)),
                "blank": In(1),
                "polish": In(1),
                "random": In(RANDOM_BITS),
                "sum_token": In(token_layout(geometry)),
                "sum": In(SUM_BITS),
                "demand": In(SUM_BITS),
                "visit": In(visit_layout(geometry)),
                "found": In(1),
                "hub": In(geometry.node_bits),
                "place": In(geometry.count_bits),
                "clusters": In(geometry.count_bits),
                "cost": In(signed(geometry.cost_bits)),
                "best": In(signed(geometry.cost_bits)),
                "held": In(1),
                "done": Out(1),
                "token": Out(token_layout(geometry)),
                "density": Out(geometry.address_bits),
                "tolled": Out(1),
                "eligible": Out(1),
                "over": Out(1),
                "accepted": Out(1),
                "write_amounts": tables.amounts.writer.flip(),
                "read_ledger": tables.ledger.reader.flip(),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # `Levy` and `Pack` take each token just one cycle ahead of its sum.
        leaving = later(m, self.sum_token, self._geometry.extra)
        self._add_tolls(m, leaving)
        self._add_packing(m, leaving)
        self._add_control(m)
        levy, fill, pack = self.levy, self.fill, self.pack
        m.submodules.amounts_table = Table(
            self._geometry,
            "amounts",
            readers=[levy.read_amounts, fill.read_amounts, pack.read_amounts],
            writers=[self.write_amounts],
        )
        m.submodules.ledger_table = Table(
            self._geometry,
            "ledger",
            readers=[self.read_ledger, levy.read_ledger, pack.read_ledger],
            writers=[levy.write_ledger, fill.write_ledger, pack.write_ledger],
        )
        blocks = (self.demand_feeder, levy, self.quote, pack, self.swap)
        m.d.comb += [
            self.done.eq(either(block.done for block in blocks)),
            self.token.eq(either([self.demand_feeder.token, self.quote.token])),
        ]
        return m

    def _starts(self, m: Module, stage: Stage) -> Value:
        return relay(m, self._geometry, self.start & (self.stage == stage))

    def _add_tolls(self, m: Module, leaving: Value) -> None:
        m.submodules.demand = feeder = self.demand_feeder
        m.submodules.levy = levy = self.levy
        s = self.settings
        m.d.sync += self.density.eq(self.slot.word - register(m, s.nodes << s.directed))
        m.d.comb += [
            feeder.settings.eq(s),
            feeder.start.eq(self._starts(m, Stage.DEMAND)),
            feeder.slot.eq(self.slot),
            feeder.density.eq(self.density),
        ]
        m.d.comb += [
            levy.settings.eq(s),
            levy.token.eq(leaving),
            levy.demand.eq(self.demand),
            levy.blank.eq(self.blank),
        ]

    def _add_packing(self, m: Module, leaving: Value) -> None:
        m.submodules.fill = fill = self.fill
        m.submodules.quote = quote = self.quote
        m.submodules.pack = pack = self.pack
        sweeping = register(m, self.stage == Stage.SWEEP)
        m.d.comb += [
            fill.begin.eq(sweeping & register(m, self.start)),
            fill.listening.eq(sweeping & self.settings.capacitated),
            fill.visit.eq(self.visit),
        ]
        m.d.comb += [
            quote.start.eq(self._starts(m, Stage.QUOTE)),
            quote.slot.eq(self.slot),
            quote.clusters.eq(self.clusters),
        ]
        m.d.comb += [
            pack.settings.eq(self.settings),
            pack.token.eq(leaving),
            pack.sum.eq(self.sum),
            pack.clear.eq(register(m, self.run)),
            pack.packing.eq(register(m, self.stage.matches(Stage.QUOTE, Stage.PACK))),
            pack.heat.eq(self.temper.heat),
            pack.lenience.eq(self.temper.lenience),
        ]

    def _add_control(self, m: Module) -> None:
        m.submodules.temper = temper = self.temper
        m.submodules.swap = swap = self.swap
        # Every packing follows one of these stages, and none of them comes within a packing.
        before = (Stage.SELECT, Stage.SURVEY, Stage.RECALL)
        m.d.comb += [
            temper.settings.eq(self.settings),
            temper.random.eq(self.random),
            temper.begin.eq(register(m, self.stage.matches(*before))),
            temper.slow.eq(register(m, (self.stage == Stage.RECALL) & self.polish)),
            temper.advance.eq(register(m, self.quote.start & self.slot.first)),
            temper.fits.eq(self.fill.fits),
            temper.hopeless.eq(self.fill.hopeless),
            temper.moved.eq(self.pack.moved),
            temper.cost.eq(self.cost),
            temper.best.eq(self.best),
            temper.held.eq(self.held),
            self.tolled.eq(temper.tolled),
            self.over.eq(temper.over),
        ]
        m.d.sync += self.eligible.eq(self.fill.fits & ~temper.tolled)
        m.d.comb += [
            swap.settings.eq(self.settings),
            swap.clear.eq(register(m, self.run)),
            swap.found.eq(self.found),
            swap.hub.eq(self.hub),
            swap.count.eq(self.place),
            swap.start.eq(self._starts(m, Stage.INVITE)),
            swap.swap.eq(self.stage == Stage.SWAP),
            self.accepted.eq(swap.accepted),
        ]
