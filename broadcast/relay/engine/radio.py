"""One message spreading over a shared radio channel, event by event.

A radio reaches a disc. A phone waits while it hears the channel busy, but two senders out of each other's
range still collide at those between them, who then get neither copy.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from broadcast.relay.engine.schemes import Scheme
from routing.engine.arrays import Bools, Floats, Ints

_FINISH, _DECIDE = range(2)
_NOBODY = -1


@dataclass(frozen=True)
class Radio:
    range_m: float = 100
    airtime_s: float = 0.008  # 200 bytes and their framing at 250 kbit/s
    longest_wait_s: float = 0.5


@dataclass(frozen=True)
class Layout:
    xy: Floats
    radio: Radio
    beacon_xy: Floats | None = None  # where the phones were when they last listed their neighbours

    @cached_property
    def neighbours(self) -> list[Ints]:
        return _within(self.xy, self.radio.range_m)

    @cached_property
    def known_neighbours(self) -> list[Ints]:
        return self.neighbours if self.beacon_xy is None else _within(self.beacon_xy, self.radio.range_m)


def _within(xy: Floats, range_m: float) -> list[Ints]:
    tree = KDTree(xy)
    around = (np.array(tree.query_ball_point(point, range_m), dtype=np.int32) for point in xy)
    return [others[others != phone] for phone, others in enumerate(around)]


@dataclass(frozen=True)
class Wave:
    heard_at_s: Floats  # infinite for those it never reached
    transmissions: int
    lost_copies: int


@dataclass
class _Phone:
    """One phone's own knowledge, in the form that a scheme asks for."""

    index: int
    layout: Layout
    senders: list[int]

    @property
    def copies(self) -> int:
        return len(self.senders)

    @property
    def first_distance(self) -> float:
        return self._least_distance(self.senders[:1])

    @property
    def least_distance(self) -> float:
        return self._least_distance(self.senders)

    def _least_distance(self, senders: list[int]) -> float:
        offsets = self.layout.xy[senders] - self.layout.xy[self.index]
        return float(np.hypot(*offsets.T).min() / self.layout.radio.range_m)

    @property
    def uncovered_share(self) -> float:
        known = self.layout.known_neighbours
        covered = np.zeros(len(known), dtype=bool)
        covered[self.senders] = True
        for sender in self.senders:
            covered[known[sender]] = True
        own = known[self.index]
        return 1 - np.count_nonzero(covered[own]) / len(own) if len(own) else 0


class _Channel:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.busy_until_s = np.zeros(len(layout.xy))
        self._receiving = np.full(len(layout.xy), _NOBODY)  # whose copy is coming in undisturbed
        self.transmissions = self.lost_copies = 0

    def start(self, sender: int, now_s: float) -> float:
        around, end_s = self._layout.neighbours[sender], now_s + self._layout.radio.airtime_s
        self._receiving[around] = np.where(self.busy_until_s[around] > now_s, _NOBODY, sender)
        self.busy_until_s[around] = end_s
        self.transmissions += 1
        return end_s

    def finish(self, sender: int) -> list[int]:
        around = self._layout.neighbours[sender]
        receivers = around[self._receiving[around] == sender]
        self.lost_copies += len(around) - len(receivers)
        return receivers.tolist()


def spread(layout: Layout, scheme: Scheme, sources: Ints, fixed: Bools, rng: np.random.Generator) -> Wave:
    """`sources` have the message at the start. They and the `fixed` relays always send it."""
    count, radio, channel = len(layout.xy), layout.radio, _Channel(layout)
    wait_draws, chance_draws = rng.random((2, count))
    heard_at_s, must_send = np.full(count, np.inf), fixed.copy()
    heard_at_s[sources], must_send[sources] = 0, True
    phones = [_Phone(index, layout, []) for index in range(count)]
    events = sorted(
        (wait_draws[source] * radio.longest_wait_s, _DECIDE, source) for source in sources.tolist()
    )
    while events:
        now_s, event, index = heapq.heappop(events)
        if event == _FINISH:
            for receiver in channel.finish(index):
                phone = phones[receiver]
                phone.senders.append(index)
                if len(phone.senders) == 1 and heard_at_s[receiver] == np.inf:
                    heard_at_s[receiver] = now_s
                    wait_s = scheme.wait(phone, wait_draws[receiver]) * radio.longest_wait_s
                    heapq.heappush(events, (now_s + wait_s, _DECIDE, receiver))
        elif must_send[index] or chance_draws[index] < scheme.chance(phones[index]):
            if channel.busy_until_s[index] > now_s:
                retry_s = channel.busy_until_s[index] + rng.random() * radio.longest_wait_s / 4
                heapq.heappush(events, (retry_s, _DECIDE, index))
            else:
                heapq.heappush(events, (channel.start(index, now_s), _FINISH, index))
    return Wave(heard_at_s, channel.transmissions, channel.lost_copies)
