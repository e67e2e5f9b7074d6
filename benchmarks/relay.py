"""The relay schemes beside flooding, on connected layouts of 2,000 phones."""

from collections import defaultdict

import networkx as nx
import numpy as np

from benchmarks.harness import Row, print_table
from broadcast.relay.engine.crowd import Crowd
from broadcast.relay.engine.radio import Radio
from broadcast.relay.engine.study import simulate, thriftiest
from routing.engine.arrays import Floats

PHONES = 2000
LAYOUTS = 5


def connected_layout(phones: int, neighbours: float, seed: int) -> Floats:
    """Phones strewn evenly over a square, again and again until each can be reached from any other."""
    rng, range_m = np.random.default_rng(seed), Radio().range_m
    side_m = range_m * np.sqrt(np.pi * phones / neighbours)
    while True:
        xy = rng.random((phones, 2)) * side_m
        if nx.is_connected(nx.random_geometric_graph(phones, range_m, pos=dict(enumerate(xy)))):
            return xy


def run() -> None:
    for neighbours in (12, 30):
        figures, best = defaultdict(list), []
        for seed in range(LAYOUTS):
            crowd = Crowd.standing(connected_layout(PHONES, neighbours, seed), sources=[0])
            outcomes = simulate(crowd, Radio(), seed=seed)
            for name, outcome in outcomes.items():
                figures[name].append((outcome.reached.sum(), outcome.transmissions, outcome.delay_s(95)))
            best.append(np.divide(figures[thriftiest(outcomes)][-1], figures["flood"][-1]))
        means = {
            name: "{:,.0f} reached, {:,.0f} sent, 95% in {:.1f} s".format(*np.mean(runs, axis=0))
            for name, runs in figures.items()
        }
        print_table(
            f"Relay: {PHONES:,} phones, {neighbours} to a radio's disc; {LAYOUTS} layouts, beside flooding",
            [
                *(
                    Row(f"{name}, mean", text, means["flood"])
                    for name, text in means.items()
                    if name != "flood"
                ),
                Row(
                    "best scheme's reach, worst layout",
                    f"{min(b[0] for b in best):.1%}",
                    "100%",
                    "98% or more",
                ),
                Row(
                    "its transmissions, worst layout", f"{max(b[1] for b in best):.1%}", "100%", "50% or less"
                ),
            ],
        )
