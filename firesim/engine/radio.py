"""Orders and reports, and their packed form: no packet is longer than 80 bytes."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

MOST_BYTES = 80
NOTHING = 2**32 - 1
SIZE_STEPS = 31

_ORDER = struct.Struct("<HBIIIII")
_HEADER = struct.Struct("<HBIIIH")
_ITEM = struct.Struct("<BIH")
_ITEMS_A_PACKET = (MOST_BYTES - _HEADER.size) // _ITEM.size
_SIGHTING, _BLOCKED, _OPENED, _TRAPPED = range(4)
_BUSY, _BURIED = 1, 2


class Task(IntEnum):
    ATTACK = 0  # until the target is out
    SOAK = 1  # until it is out and wet through; the target may be intact
    REFILL = 2
    SCOUT = 3
    SEARCH = 4

    @property
    def pours(self) -> bool:
        return self in (Task.ATTACK, Task.SOAK)


@dataclass(frozen=True)
class Order:
    brigade: int
    task: Task
    stand: int
    target: int | None = None
    open_at_min: int = 0  # no water before this minute
    via: int | None = None
    litres: int = 0  # what the station expects it to take


class Sighting(NamedTuple):
    building: int
    seen: int
    size: int = 0  # of the flames: see `size_of`


@dataclass
class Report:
    """A crew's minute. What it has already reported, and has not changed, is left out."""

    brigade: int
    stand: int
    water_l: int
    is_busy: bool = False
    is_buried: bool = False
    poured_on: int | None = None
    poured_l: int = 0
    sightings: list[Sighting] = field(default_factory=list)
    blocked: list[int] = field(default_factory=list)
    opened: list[int] = field(default_factory=list)
    trapped: dict[int, int] = field(default_factory=dict)


def size_of(share_alight: float) -> int:
    """Steps of the square root, so that small fires are told apart."""
    return round(share_alight**0.5 * SIZE_STEPS)


def share_alight(size: int) -> float:
    return (max(size, 1) / SIZE_STEPS) ** 2


def _packed(number: int | None) -> int:
    return NOTHING if number is None else number


def _unpacked(number: int) -> int | None:
    return None if number == NOTHING else number


def pack_order(order: Order) -> bytes:
    target, via = _packed(order.target), _packed(order.via)
    return _ORDER.pack(order.brigade, order.task, order.stand, target, order.open_at_min, via, order.litres)


def unpack_order(packet: bytes) -> Order:
    brigade, task, stand, target, open_at_min, via, litres = _ORDER.unpack(packet)
    return Order(brigade, Task(task), stand, _unpacked(target), open_at_min, _unpacked(via), litres)


def pack_report(report: Report) -> list[bytes]:
    """Every packet repeats the header, so each can be read alone."""
    flags = _BUSY * report.is_busy | _BURIED * report.is_buried
    header = _HEADER.pack(
        report.brigade, flags, report.stand, report.water_l, _packed(report.poured_on), report.poured_l
    )
    items = [
        *(_ITEM.pack(_SIGHTING, building, seen << 8 | size) for building, seen, size in report.sightings),
        *(_ITEM.pack(_BLOCKED, street, 0) for street in report.blocked),
        *(_ITEM.pack(_OPENED, street, 0) for street in report.opened),
        *(_ITEM.pack(_TRAPPED, building, people) for building, people in report.trapped.items()),
    ]
    starts = range(0, len(items) or 1, _ITEMS_A_PACKET)
    return [header + b"".join(items[start : start + _ITEMS_A_PACKET]) for start in starts]


def unpack_reports(packets: Iterable[bytes]) -> list[Report]:
    """One minute's packets, gathered into a report for each brigade."""
    reports: dict[int, Report] = {}
    for packet in packets:
        brigade, flags, stand, water_l, poured_on, poured_l = _HEADER.unpack_from(packet)
        state = bool(flags & _BUSY), bool(flags & _BURIED)
        report = reports.setdefault(
            brigade, Report(brigade, stand, water_l, *state, _unpacked(poured_on), poured_l)
        )
        for kind, subject, value in _ITEM.iter_unpack(packet[_HEADER.size :]):
            if kind == _SIGHTING:
                report.sightings.append(Sighting(subject, value >> 8, value & 0xFF))
            elif kind == _TRAPPED:
                report.trapped[subject] = value
            else:
                (report.blocked if kind == _BLOCKED else report.opened).append(subject)
    return list(reports.values())
