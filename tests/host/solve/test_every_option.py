"""`max_distance` and `multiple`, mixed with every other option, against trying every network."""

import re
from dataclasses import replace

import pytest

import hubnet
from benchmarks.cases import as_public
from tests.support.mixed import hub_sets, limited_problem, multiple_problem, single_networks

pytestmark = pytest.mark.filterwarnings("error")

KINDS = {"single": (limited_problem, single_networks), "multiple": (multiple_problem, hub_sets)}
BATCHES, BATCH = 4, 50
ROUND_OFF = 1 + 1e-12


def network(result):
    return tuple(node - 1 for node in result.allocation or result.hubs)


def check_answer(result, costs):
    least = min(costs.values())
    assert result.cost == pytest.approx(costs[network(result)], rel=1e-12, abs=0)
    assert result.bound <= least * ROUND_OFF
    assert not result.proved or result.cost <= least * (1 + 2e-8)
    if result.cheaper:
        assert result.cheaper.cost == pytest.approx(costs[network(result.cheaper)], rel=1e-12)


def check_count(message, core, every):
    """What `exact` says of the hubs that are needed is true, and it says it when there are any."""
    counts = range(max(len(core.required), 1), core.n - len(core.forbidden) + 1)
    fewest = next((count for count in counts if every(replace(core, hubs=count))), None)
    said = re.search(r"\. (\d+) hubs? would be needed", message)
    assert (said and int(said[1])) == fewest
    assert "At least" not in message


def check(kind, seed):
    """Return whether the default run found the optimum, or None if there is no network."""
    make, every = KINDS[kind]
    core = make(seed)
    problem, costs = as_public(core, multiple=kind == "multiple"), every(core)
    if not costs:
        with pytest.raises(hubnet.InputError):
            hubnet.solve(problem)
        with pytest.raises(hubnet.InputError) as refusal:
            hubnet.solve(problem, method="exact")
        assert "stopped" not in str(refusal.value)
        if core.hubs and core.limited:
            check_count(str(refusal.value), core, every)
        return None

    exact = hubnet.solve(problem, method="exact")
    check_answer(exact, costs)
    assert exact.proved
    dearest = [node + 1 for node in max(costs, key=costs.get)]
    check_answer(hubnet.evaluate(problem, dearest, bound=True), costs)
    try:
        result = hubnet.solve(problem, seed=seed, bound=True)
    except hubnet.InputError as error:
        assert "no proof" in str(error)
        return False
    check_answer(result, costs)
    assert result.cost <= exact.cost * 1.005 or hubnet.solve(problem, seed=seed).warnings
    return result.cost <= exact.cost * (1 + 1e-4)


@pytest.mark.parametrize("batch", range(BATCHES))
@pytest.mark.parametrize("kind", KINDS)
def test_no_rule_is_broken_and_no_claim_is_false(kind, batch):
    found = []
    for seed in range(batch * BATCH, (batch + 1) * BATCH):
        try:
            found.append(check(kind, seed))
        except BaseException as error:
            error.add_note(f"with seed {seed}")
            raise
    assert found.count(None) >= 3
    # Some of these span twenty powers of ten, which the network's numbers cannot hold.
    assert found.count(True) >= (0.8 if kind == "single" else 1) * (BATCH - found.count(None))
