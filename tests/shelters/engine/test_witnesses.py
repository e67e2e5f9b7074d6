from dataclasses import replace

import numpy as np
import pytest

from tests.support.lattice import Bands, grid, plan, problem, streets


@pytest.mark.parametrize("seed", range(10))
def test_witnesses_planned_together_go_as_each_would_alone_with_their_streets_closed(seed):
    chance, graph = np.random.default_rng(seed), streets(grid(5, 4))

    def blockages(count):
        chosen = chance.choice(len(graph), count, replace=False)
        return {int(s): graph.locate(np.array([s]), chance.uniform(5, 95, 1)) for s in chosen}

    def ways(groups, **closed):
        case = problem(graph, Bands((5000,)), groups, [(400, 300, 1000)], led=True)
        parties = plan(replace(case, **closed), queues=False)
        return [party.way and round(party.way.length_m, 3) for party in parties]

    groups = [(*chance.uniform(0, 300, 2), 5) for _ in range(6)]
    known = blockages(3)
    own = [{street: at for street, at in blockages(8).items() if street not in known} for _ in groups]

    together = ways(groups, closed=known, closed_to=dict(enumerate(own)))

    assert together == [
        ways([group], closed=known | seen)[0] for group, seen in zip(groups, own, strict=True)
    ]
    assert together != ways(groups, closed=known)
