"""Lays out the main roads, then splits the land between them again and again into street blocks."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import ops

from dss.demo.engine import names, sketch
from dss.demo.engine.curves import Floats, centres, largest_part
from dss.demo.engine.landscape import Landscape

BEACH_M = 55
QUAY_M = 16
OVERSHOOT_M = 0.5  # a road runs this far past the one it meets, so that the two are sure to cross


@dataclass(frozen=True)
class Road:
    line: shapely.LineString
    name: str
    width_m: float
    speed_kmh: int
    bridge_name: str = ""
    oneway: bool = False


def lay_out(
    rng: np.random.Generator, land: Landscape, block_factor: float
) -> tuple[list[Road], list[shapely.Polygon]]:
    """The roads, not yet cut at their junctions, and the blocks between them."""
    nearby = land.limit.buffer(700 * land.scale)
    shore = (land.sea & nearby.buffer(500)).buffer(BEACH_M + 25).buffer(-25).simplify(0.5)
    banks = land.channel.buffer(QUAY_M).simplify(0.5)
    main = _main_roads(land, shore, banks, nearby)

    ground = land.limit - shore - banks
    outlines = shapely.union_all([ground.boundary, *(road.line for road in main if road.width_m > 6)])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(outlines)))
    quarters = [face for face in faces if face.area > 500 and ground.contains(face.point_on_surface())]
    lanes, blocks = _split_into_blocks(rng, land, quarters, block_factor)
    return main + lanes, blocks


def _main_roads(
    land: Landscape, shore: shapely.Geometry, banks: shapely.Geometry, nearby: shapely.Geometry
) -> list[Road]:
    inland = nearby - shore.buffer(-OVERSHOOT_M)
    coast_road = largest_part(shapely.line_merge(shore.boundary & nearby))
    roads = [Road(coast_road, sketch.COAST_ROAD, 12, 50, sketch.COAST_BRIDGE)]
    for road in sketch.MAIN_ROADS:
        line = land.line(road.points) & inland
        if not road.bridge:
            line -= banks.buffer(-OVERSHOOT_M)
        roads.append(Road(largest_part(line), road.name, road.width_m, 40, road.bridge))
    quays = shapely.get_parts(shapely.line_merge(banks.boundary & inland & land.limit))
    longest = sorted(quays, key=lambda quay: -quay.length)
    for quay, name in zip(longest, ("Jalan Tepi Sungai", "Jalan Pangkalan"), strict=False):
        roads.append(Road(quay, name, 6, 30))
    return roads


def _split_into_blocks(
    rng: np.random.Generator, land: Landscape, quarters: list[shapely.Polygon], block_factor: float
) -> tuple[list[Road], list[shapely.Polygon]]:
    lanes, blocks, words = [], [], names.endless(rng)
    waiting = deque((quarter, 1.0) for quarter in quarters)
    while waiting:
        block, grain = waiting.popleft()
        middle = centres(block)[0]
        old = bool(land.in_old_town(middle))
        outline = shapely.get_coordinates(block.exterior.segmentize(60))
        density = 0.7 * float(land.density(middle)) + 0.3 * float(land.density(outline).max())
        usual_m2 = 5200 if old else grain * np.interp(density, [0, 0.15, 0.3, 0.6], [26e4, 9e4, 24e3, 11e3])
        cut = _cut(rng, block, crooked=old or density < 0.3) if block.area > usual_m2 * block_factor else None
        if cut is None:
            blocks.append(block)
            continue
        line, halves = cut
        if block.area > 130_000 and density > 0.2:
            lanes.append(Road(line, f"Jalan {next(words)}", 7, 30))
            grain = rng.uniform(0.75, 1.35)  # each neighbourhood has blocks of its own size
        elif old and block.area < 25_000 * block_factor:
            lanes.append(Road(line, f"Gang {next(words)}", 3, 10))
        else:
            last = block.area < 2 * usual_m2 * block_factor
            if last and not old and rng.random() < 0.3:
                line, halves = ops.substring(line, 0, rng.uniform(0.55, 0.7), normalized=True), []
                blocks.append(block)
            oneway = bool(halves) and bool(land.in_centre(middle)) and len(lanes) % 2 == 0
            lanes.append(Road(line, f"Jalan {next(words)}", 4 if last else 5, 20, oneway=oneway))
        waiting.extend((half, grain) for half in halves)
    return lanes, blocks


def _cut(
    rng: np.random.Generator, block: shapely.Polygon, crooked: bool
) -> tuple[shapely.LineString, list[shapely.Polygon]] | None:
    """A street across the block and the two halves it leaves; None if every try leaves a sliver."""
    corners = shapely.get_coordinates(block.oriented_envelope)
    short, long = sorted(np.diff(corners[:3], axis=0), key=np.linalg.norm)
    short_m, long_m = np.linalg.norm(short), np.linalg.norm(long)
    # Cutting lengthwise now and then gives long rows of houses, back to back, in place of squares.
    lengthwise = 85 < short_m < 190 and long_m < 2.4 * short_m and rng.random() < 0.7
    for _ in range(5):
        along, across = (long, short) if lengthwise else (short, long)
        middle = centres(block)[0] + across * rng.uniform(-0.1, 0.1)
        stroke = _stroke(rng, middle, along, 2.0 if crooked else 0.7)
        pieces = shapely.get_parts(stroke & block)
        halves = list(ops.split(block, stroke).geoms)
        if len(halves) == 2 and all(half.area / half.length > 9 for half in halves):
            return _lengthened(max(pieces, key=lambda piece: piece.length)), halves
        lengthwise = not lengthwise
    return None


def _stroke(
    rng: np.random.Generator, middle: Floats, along: Floats, crookedness: float
) -> shapely.LineString:
    """A slightly turned and bent line through `middle`, longer than `along` at both ends."""
    length_m = float(np.linalg.norm(along))
    steps = np.linspace(-1, 1, 2 * int(length_m / 35) + 3)
    bend = min(1.0, length_m / 300) * 0.022 * np.sin(steps * rng.uniform(4, 7) + rng.uniform(0, 2 * np.pi))
    aside = crookedness * (rng.normal(0, 0.04) * steps + bend)
    return shapely.LineString(middle + np.outer(steps, along) + np.outer(aside, along[::-1] * (1, -1)))


def _lengthened(line: shapely.LineString) -> shapely.LineString:
    xy = shapely.get_coordinates(line)
    for end, before in ((0, 1), (-1, -2)):
        heading = xy[end] - xy[before]
        xy[end] += OVERSHOOT_M * heading / np.linalg.norm(heading)
    return shapely.LineString(xy)
