"""The number formats and fixed rules that the model, the kernel and the gateware share.

Every word that is multiplied fits the iCE40's 16×16 multiplier, and every word a lane stores fits
the ECP5's 18-bit block RAM. All cores use the same widths, so all give the same answer.
"""

# Coefficients, all unsigned. Each row i is divided by its mass, so that a light node's costs are
# held as finely as a heavy one's.
ACCESS_BITS = 18  # C[i,k]; full scale is the longest distance
FACTOR_BITS = 16  # S[i,j], Z[i,l], d[k,l] and what scales them; all are fractions of 1
MASS_BITS = 14  # one node's mass
TOTAL_MASS_BITS = 16  # the sum of all masses
PRICE_BITS = 32  # a hub's cost, signed, in the unit of the network's cost

# The field G = C + Z·d, a row's offset and the allocation neurons x share one unsigned format.
# It spans twice the range of C in as many bits.
FIELD_BITS = 18
FIELD_MAX = 2**FIELD_BITS - 1
ACCESS_SHIFT = 2 * FACTOR_BITS - ACCESS_BITS  # from the unit of Z·d to that of C
PULL_SHIFT = FIELD_BITS - FACTOR_BITS  # a pull drops these bits to enter the multiplier
UNIT_BITS = 14  # the value of an x that is fully on
START_OFFSET_UNIT = 8  # so that a starting offset fits in as many bits

# One unit of cost is 2**PRICE_SHIFT of mass × C. That leaves room in a price for twice the dearest
# possible routing, beyond which its size cannot matter.
PRICE_SHIFT = 5
ROW_COST_SHIFT = PRICE_SHIFT + 1  # from mass × (C + G), which is twice a row's cost
COLUMN_SHIFT = PRICE_SHIFT - 1 - PULL_SHIFT  # from mass × pull

# Hub neurons: the output y lies in [0, ONE], and the potential v is signed.
HUB_FRACTION_BITS = 10
ONE = 1 << HUB_FRACTION_BITS
POTENTIAL_BITS = 16
REQUIRED = 2 ** (POTENTIAL_BITS - 1) - 1  # v of a node that must be a hub
TAKEN = -REQUIRED - 1  # v of a node that the read-out has already chosen
OUSTED = TAKEN + 1  # the lowest v that can still be chosen
GAIN_FRACTION_BITS = POTENTIAL_BITS - 1

# A hub neuron excites itself by y/8, which drives it to a corner. While Σy is held it can take y/4.
FEEDBACK_SHIFT = 3
DEAD = -ONE // 8  # a column whose v is lower leaves the projection until the next update
JOLT_BITS = 8
JOLT_SHIFT = HUB_FRACTION_BITS + 4 - JOLT_BITS  # jolts, which scatter the hubs, lie within ±8·ONE
MAX_HALVINGS = 7  # of the correction towards Σy = p
SELECT_BATCH = 8  # the hubs that a large core finds in one pass over the columns
SWEEPS = 4  # the most winner-take-all sweeps that one read-out gets
# After so many sweeps, only a random half of the rows may move. Two nodes with much flow between
# them would otherwise cross over to each other's hub for ever.
FULL_SWEEPS = 2
RECENTRINGS = 2  # the most that one update gets

# The pool is a systematic sample of the columns. A running sum of the nodes' masses draws one each
# time that it passes a multiple of 2**POOL_BITS, so about eight are drawn by mass.
POOL_BITS = 13
RECENT = 3  # a hub that closes stays in the pool for so many updates

# The anneals that start from the best network take turns with a wander: a jolt, and then so many
# anneals that each go on from where the last one ended. A run that roams wanders further.
WANDER, ROAMING_WANDER = 4, 28

# An anneal has repeated itself if two updates end on costs that agree in so many low bits.
REPEAT_BITS = 16

# Each anneal draws one of these, and multiplies its `unit` by 4 to that power. A coarse step can
# move a hub to another cluster, and a fine one can tell the nodes of one cluster apart.
COARSENESS = (0, -1, 0, 1, 0, 0, 0, 0)
MAX_UNIT = 2**UNIT_BITS - 1
MAX_GAIN_SHIFT = 7

# A run may stop when it has this much evidence that its best network is the best. An anneal that
# finds nothing better counts for a little, and a return to that network after a jolt for much more.
ENOUGH_EVIDENCE = 4096

# Capacities. A node's size, a hub's capacity and a column's demand share one unsigned format.
SIZE_BITS = 31  # enough for the sum of all sizes
DENSITY_BITS = 15  # a row's size for each unit of its mass
TOLL_BITS = FACTOR_BITS  # a toll is one more term of Z·d, with the density as its Z
# From capacity × toll to the unit of cost, once the capacity's low bits are dropped to multiply it.
REBATE_SHIFT = ACCESS_SHIFT + PRICE_SHIFT - FACTOR_BITS

# Packing fits the nodes into the hubs. A hub's overflow is fined, and noise shakes the choices.
LEAST_OVERFLOW = 2**17  # is added to any overflow, so that even the smallest is worth moving for
FINE_BITS = 8  # the fine is the overflow × 2**FINE_BITS / 2**lenience
# Each packing draws one of these, and doubles its first fine so many times. A mild fine finds cheap
# networks, but only a harsh one finds the way to fit a few large nodes.
HARSHNESS = (0, 1, 2, 3, 7, 1, 2, 3)
HOT_STEPS = 4  # the noise halves after each of these
FIRM_STEP = 2  # from this one on, the fine doubles at each if some hub is overfull
QUICK_STEP, SLOW_STEP = 4, 16  # passes in one step, for new hubs and for the best network's
COLD_PASSES = 16  # at most, after those, with no noise
TRIAL_PASS = 1  # new hubs are given up here if they cost a margin more than the best network
MARGIN_SHIFT = 10  # from the schedule's `unit` to the least such margin

UPDATE_COUNT_BITS = 20
SHORTLIST = 2  # networks that the core keeps, for the host to cost exactly
