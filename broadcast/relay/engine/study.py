"""The six schemes on the same crowd and the same random draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from broadcast.relay.engine.crowd import Crowd
from broadcast.relay.engine.pockets import Pocket, find_pockets
from broadcast.relay.engine.radio import Layout, Radio, spread
from broadcast.relay.engine.schemes import SCHEMES
from routing.engine.arrays import Bools, Floats

ROUND_S = 60  # the sources send again after this long, by when people have walked on
BEACON_AGE_S = 5
KEPT_REACH = 0.98


@dataclass(frozen=True)
class Outcome:
    heard_at_s: Floats  # for each phone; infinite if never
    transmissions: int
    lost_copies: int

    @property
    def reached(self) -> Bools:
        return np.isfinite(self.heard_at_s)

    def delay_s(self, percentile: float) -> float:
        """Among the phones that were reached and did not start with the message."""
        delays = self.heard_at_s[self.reached & (self.heard_at_s > 0)]
        return float(np.percentile(delays, percentile)) if len(delays) else 0


@dataclass(frozen=True)
class Comparison:
    outcomes: dict[str, Outcome]
    best: str
    pockets: list[Pocket]
    reached_with_relays: int


def _layouts(crowd: Crowd, radio: Radio, rounds: int) -> Iterator[Layout]:
    """A wave takes seconds, so people are taken to stand still during one and to walk between them."""
    for start_s in range(0, rounds * ROUND_S, ROUND_S):
        yield Layout(crowd.xy_at(start_s), radio, crowd.xy_at(start_s - BEACON_AGE_S) if start_s else None)


def simulate(
    crowd: Crowd,
    radio: Radio,
    schemes: tuple[str, ...] = tuple(SCHEMES),
    rounds: int = 1,
    seed: int = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Outcome]:
    totals = dict.fromkeys(schemes, Outcome(np.full(len(crowd.walks), np.inf), 0, 0))
    for number, layout in enumerate(_layouts(crowd, radio, rounds)):
        for done, (name, so_far) in enumerate(totals.items()):
            progress((number + done / len(schemes)) / rounds)
            rng = np.random.default_rng([seed, number])
            wave = spread(layout, SCHEMES[name], crowd.sources, crowd.fixed, rng)
            totals[name] = Outcome(
                np.minimum(so_far.heard_at_s, number * ROUND_S + wave.heard_at_s),
                so_far.transmissions + wave.transmissions,
                so_far.lost_copies + wave.lost_copies,
            )
    return totals


def thriftiest(outcomes: dict[str, Outcome]) -> str:
    """The fewest transmissions among the schemes that keep nearly all of flooding's reach."""
    enough = KEPT_REACH * outcomes["flood"].reached.sum()
    able = (name for name, outcome in outcomes.items() if outcome.reached.sum() >= enough)
    return min(able, key=lambda name: outcomes[name].transmissions)


def compare_schemes(
    crowd: Crowd,
    radio: Radio,
    rounds: int,
    relays: int,
    seed: int,
    progress: Callable[[float], None] = lambda share: None,
) -> Comparison:
    outcomes = simulate(crowd, radio, rounds=rounds, seed=seed, progress=lambda share: progress(share / 2))
    best = thriftiest(outcomes)
    reached = outcomes[best].reached
    pockets = find_pockets(crowd.xy_at(0), radio.range_m, crowd.sources, reached, relays)
    if chains := [pocket.relays_xy for pocket in pockets if len(pocket.relays_xy)]:
        helped = crowd.with_relays(np.concatenate(chains))
        again = simulate(
            helped, radio, rounds=rounds, seed=seed, progress=lambda share: progress((1 + share) / 2)
        )
        reached = again[thriftiest(again)].reached[~helped.fixed]  # thin chains may call for another scheme
    return Comparison(outcomes, best, pockets, int(reached.sum()))
