"""Replaying a stored plan through the crowd simulation: who is where and when, and where they queue."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from affine import Affine
from rasterio.features import shapes

from dss.hazards.engine.water import Water
from routing.engine.arrays import Bools, Floats, Ints, offsets_of, rows_of, sum_by
from routing.engine.crowd import NO_GATE, Courses, Crowd, waits
from routing.engine.graph import StreetGraph
from routing.engine.routes import Routes
from shelters.engine.scene import Options, Scene

FRAMES = 90
MOST_DOTS = 2500
BOTTLENECKS = 8
NOTICEABLE_WAIT_S = 20.0
WATER_CELLS = 450


@dataclass(frozen=True)
class Bottleneck:
    gate: int
    people: int  # who had to wait there
    longest_wait_s: float
    worst_at_s: float
    lost: int  # of them, those who would have made it without queues


@dataclass(frozen=True)
class Dot:
    """A packet of people: its place in each frame from `first_frame` until its walk ends."""

    first_frame: int
    xy: Floats
    is_queueing: Bools
    is_safe: bool


def retrace(scene: Scene, streets: Sequence[Ints], haven: Ints, length_m: Floats) -> Options:
    """Stored routes as the engine's own. Each of the scene's groups walks its `streets` to its haven."""
    graph, starts, havens = scene.graph, scene.starts, scene.town.havens
    streets = [route if len(route) else starts.street[[index]] for index, route in enumerate(streets)]
    first, last = (np.array([route[end] for route in streets], dtype=np.int64) for end in (0, -1))
    start_m = shapely.line_locate_point(graph.lines[first], shapely.points(starts.xy))
    door_xy = graph.locate(havens.street[haven], havens.at_m[haven])
    end_m = shapely.line_locate_point(graph.lines[last], shapely.points(door_xy))
    on_street_m = length_m - starts.gap_m - havens.gap_m[haven]
    arcs = [_orient(graph, *route) for route in zip(streets, start_m, end_m, on_street_m, strict=True)]
    offsets = offsets_of(np.array([len(route) for route in arcs]))
    routes = Routes(offsets, np.concatenate(arcs), start_m, end_m)
    return Options(np.arange(len(haven)), haven, length_m, scene.problem.groups.people, routes)


def _orient(graph: StreetGraph, streets: Ints, start_m: float, end_m: float, length_m: float) -> list[int]:
    """The first street's direction settles the rest. Take the one that joins up and has the right length."""
    if len(streets) == 1:
        return [2 * streets[0] + (end_m < start_m)]
    ways = []
    for backward in (0, 1):
        arcs, breaks = [2 * streets[0] + backward], 0
        for street in streets[1:]:
            junction = graph.arc_end[arcs[-1]]
            arcs.append(2 * street + (graph.arc_end[2 * street + 1] != junction))
            breaks += graph.arc_end[arcs[-1] ^ 1] != junction
        each_m = graph.length_m[streets]
        unwalked_m = (each_m[0] - start_m if backward else start_m) + (
            end_m if arcs[-1] & 1 else each_m[-1] - end_m
        )
        ways.append((breaks, abs(each_m.sum() - unwalked_m - length_m), arcs))
    return min(ways)[2]


def frame_times(crowd: Crowd, water: Water) -> Floats:
    """Evenly spaced, from the quake until the last safe arrival and a little after the first water."""
    end_s = max(crowd.arrive_s[crowd.margin_s >= 0].max(initial=0), water.earliest_s) + 120
    step_s = 5 * np.ceil(end_s / FRAMES / 5)
    return np.arange(0, end_s + step_s, step_s)


def safe_by(crowd: Crowd, times_s: Floats) -> Ints:
    safe = crowd.margin_s >= 0
    return _count_by(crowd.arrive_s[safe], crowd.people[safe], times_s)


def queueing_at(scene: Scene, courses: Courses, crowd: Crowd, times_s: Floats) -> Ints:
    packet, _, wait_s, began_s = waits(courses, crowd, scene.rates)
    people = crowd.people[packet]
    return _count_by(began_s, people, times_s) - _count_by(began_s + wait_s, people, times_s)


def _count_by(when_s: Floats, people: Ints, times_s: Floats) -> Ints:
    return sum_by(np.searchsorted(times_s, when_s), people, len(times_s) + 1).cumsum()[:-1]


def bottlenecks(scene: Scene, courses: Courses, crowd: Crowd) -> list[Bottleneck]:
    """The gates at which queues cost the most lives, and after that the most time."""
    packet, gate, wait_s, began_s = waits(courses, crowd, scene.rates)
    people = crowd.people[packet]
    waited_s = np.bincount(packet, wait_s, len(crowd.people))[packet]
    longest_s = np.zeros(len(crowd.people))
    np.maximum.at(longest_s, packet, wait_s)
    margin_s = crowd.margin_s[packet]
    is_blamed = (margin_s < 0) & (margin_s + waited_s >= 0) & (wait_s == longest_s[packet])
    lost = sum_by(gate, people * is_blamed, len(scene.rates))
    total_s = np.bincount(gate, people * wait_s * (wait_s >= NOTICEABLE_WAIT_S), len(scene.rates))
    worst = []
    for at in np.lexsort((-total_s, -lost))[:BOTTLENECKS].tolist():
        if lost[at] or total_s[at]:
            there = np.flatnonzero(gate == at)
            peak = there[wait_s[there].argmax()]
            worst.append(Bottleneck(at, int(people[there].sum()), wait_s[peak], began_s[peak], int(lost[at])))
    return worst


def dots(scene: Scene, courses: Courses, crowd: Crowd, lines: Any, times_s: Floats) -> list[Dot]:
    """An even sample of the people, followed along their parties' lines."""
    before = np.cumsum(crowd.people)
    chosen = np.unique(np.searchsorted(before, np.linspace(1, before[-1], MOST_DOTS)))
    party_of, followed = rows_of(crowd.offsets), []
    for packet in chosen:
        party = party_of[packet]
        steps = slice(*courses.offsets[party : party + 2])
        walk_s, through_s = (
            courses.walk_s[steps],
            crowd.step_end_s[slice(*crowd.step_offsets[packet : packet + 2])],
        )
        reach_s = np.append(crowd.depart_s[packet], through_s[:-1]) + walk_s
        knots_s = np.append(crowd.depart_s[packet], np.column_stack([reach_s, through_s]))
        knots_m = np.append(0, np.repeat(walk_s.cumsum() * scene.walkers.speed_mps[party], 2))
        first = max(int(np.searchsorted(times_s, knots_s[0], side="right")) - 1, 0)
        frames_s = times_s[first : np.searchsorted(times_s, knots_s[-1]) + 1]
        along_m = np.interp(frames_s, knots_s, knots_m)
        xy = shapely.get_coordinates(shapely.line_interpolate_point(lines[party], along_m))
        is_held = (courses.gate[steps] != NO_GATE) & (through_s - reach_s >= NOTICEABLE_WAIT_S)
        is_queueing = ((frames_s[:, None] >= reach_s) & (frames_s[:, None] < through_s) & is_held).any(axis=1)
        is_safe, end = bool(crowd.margin_s[packet] >= 0), len(xy)
        if not is_safe and (is_wet := scene.problem.flood.water.arrival_s(xy) <= frames_s).any():
            end = int(is_wet.argmax()) + 1
        followed.append(Dot(first, xy[:end], is_queueing[:end], is_safe))
    return followed


def water_by_frame(water: Water, around: Floats, times_s: Floats) -> list[tuple[int, Any]]:
    """The known ground that floods in each frame, as polygons around some points."""
    margin_m = 500 + np.ptp(around, axis=0).max() / 4
    low, high = around.min(axis=0) - margin_m, around.max(axis=0) + margin_m
    cell_m = (high - low).max() / WATER_CELLS
    east, north = np.meshgrid(*(np.arange(a, b, cell_m) + cell_m / 2 for a, b in zip(low, high, strict=True)))
    xy = np.column_stack([east.ravel(), north.ravel()])
    frame = np.searchsorted(times_s, water.arrival_s(xy)).astype(np.int16).reshape(east.shape)
    floods = (frame < len(times_s)) & water.is_known(xy).reshape(east.shape)
    cells = Affine(cell_m, 0, low[0], 0, cell_m, low[1])
    return [
        (int(value), shapely.geometry.shape(area)) for area, value in shapes(frame, floods, transform=cells)
    ]
