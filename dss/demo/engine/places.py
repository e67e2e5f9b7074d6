"""Districts, parks, shelters and public buildings."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import ops

from dss.demo.engine import names, sketch
from dss.demo.engine.buildings import Building
from dss.demo.engine.curves import Floats, centres
from dss.demo.engine.landscape import Landscape
from dss.demo.engine.sizes import Size
from dss.demo.engine.wave import Wave

SHELTERED_SHARE = 0.22  # of the town's people: far too few places for all who need one

SHELTER_NAMES = (
    "Shelter Tsunami", "Hotel", "Rusunawa", "Gedung Serbaguna", "Menara", "Plaza", "Kampus", "Wisma",
)  # fmt: skip

# Kind, names taken in turn, how many the full town has, floors.
FACILITIES = (
    ("hospital", ("RSUD", "Rumah Sakit"), 3, 4),
    ("fire_station", ("Pos Damkar",), 3, 2),
    ("police", ("Polsek",), 3, 2),
    ("government", ("Balai Kota", "Kantor Camat", "Kantor BPBD"), 3, 3),
    ("market", ("Pasar", "Pasar Ikan"), 3, 1),
    ("clinic", ("Puskesmas", "Klinik"), 6, 1),
    ("school", ("SD", "SMP", "SD", "SMA"), 10, 2),
    ("worship", ("Masjid", "Masjid", "Gereja", "Masjid", "Masjid", "Vihara"), 12, 1),
    ("other", ("Panti Jompo",), 2, 1),
)


@dataclass(frozen=True)
class Area:
    name: str
    geometry: shapely.Geometry


@dataclass(frozen=True)
class Shelter:
    building: Building
    capacity: int | None
    open: bool


@dataclass(frozen=True)
class Facility:
    building: Building
    kind: str


def districts(land: Landscape) -> list[Area]:
    """Each spot belongs to the nearest district's middle on its own side of the river."""
    middles = dict(
        zip(sketch.DISTRICTS, shapely.points(land.place([*sketch.DISTRICTS.values()])), strict=True)
    )
    municipality = land.limit.buffer(760 * land.scale) - land.sea
    areas = []
    for side in ops.split(municipality, land.course).geoms:
        here = {name: middle for name, middle in middles.items() if side.contains(middle)}
        cells = shapely.voronoi_polygons(shapely.MultiPoint([*here.values()]), extend_to=side, ordered=True)
        areas += [Area(name, cell & side) for name, cell in zip(here, cells.geoms, strict=True)]
    return areas


def greens(rng: np.random.Generator, land: Landscape, blocks: list[shapely.Polygon]) -> list[Area]:
    """A town square, parks spread over the town, and rice fields on the plain behind it."""
    xy, area_m2 = centres(blocks), shapely.area(blocks)
    density = land.density(xy)
    urban = np.flatnonzero((density > 0.35) & (area_m2 > 5000) & ~land.in_old_town(xy))
    parks = [urban[np.linalg.norm(xy[urban] - land.centre, axis=1).argmin()]]
    while len(parks) < max(3, len(blocks) // 45):
        parks.append(urban[(_distance_m(xy[urban], xy[parks]) * rng.uniform(0.4, 1, len(urban))).argmax()])
    words = names.endless(rng)
    named = {index: f"Taman {next(words)}" for index in parks} | {parks[0]: "Alun-alun"}
    areas = [Area(name, blocks[index].buffer(-12).buffer(5)) for index, name in named.items()]
    rural = (density < 0.22) & (land.height_m(xy) < 6) & (rng.random(len(blocks)) < 0.7)
    fields = [blocks[index].buffer(-34).buffer(8) for index in np.flatnonzero(rural)]
    areas += [Area("", _paddies(rng, field)) for field in fields if not field.is_empty]
    return [area for area in areas if not area.geometry.is_empty]


def _paddies(rng: np.random.Generator, field: shapely.Geometry) -> shapely.Geometry:
    """The field as a patchwork of plots with dykes between them, some lying fallow."""
    corner, first, _, last = shapely.get_coordinates(field.oriented_envelope)[:4]
    sides = np.array([first - corner, last - corner])
    columns, rows = (np.linalg.norm(sides, axis=1) // (55, 80) + 1).astype(int)
    plots = []
    for column in range(columns):
        edges = np.concatenate([[0], rng.uniform(0.6, 1.4, rows).cumsum()])
        edges /= edges[-1]
        plots += list(shapely.box(column / columns, edges[:-1], (column + 1) / columns, edges[1:]))
    laid = shapely.buffer(shapely.transform(plots, lambda share: corner + share @ sides), -2.5)
    parts = shapely.get_parts(shapely.intersection(laid, field))
    return shapely.MultiPolygon([*parts[(shapely.area(parts) > 500) & (rng.random(len(parts)) < 0.88)]])


def landmarks(
    rng: np.random.Generator, land: Landscape, wave: Wave, plots: np.ndarray, size: Size
) -> tuple[list[Shelter], list[Facility]]:
    xy = centres(plots)
    density, dry = land.density(xy), np.isnan(wave.at(xy))
    free = np.ones(len(plots), dtype=bool)
    words = names.endless(rng)

    def spread(count: int, appeal: Floats, first: Floats | None = None) -> list[int]:
        """Free plots that are appealing and far from each other."""
        chosen: list[int] = []
        for _ in range(count):
            score = appeal * rng.uniform(0.6, 1, len(plots))
            if not free.all():
                score *= np.minimum(_distance_m(xy, xy[~free]), 200 * land.scale)
            if chosen:
                score *= _distance_m(xy, xy[chosen])
            elif first is not None:
                score = first
            chosen.append(int(np.where(free, score, -np.inf).argmax()))
            free[chosen[-1]] = False
        return chosen

    first_of_kind = {
        "market": -np.linalg.norm(xy - land.old_town, axis=1),
        "government": -np.linalg.norm(xy - land.centre, axis=1),
        "hospital": dry + density,  # one hospital and one fire station outlast the wave
        "fire_station": dry + density,
    }
    facilities = []
    for kind, titles, count, floors in FACILITIES:
        chosen = spread(max(1, round(count * size.facility_share)), density, first_of_kind.get(kind))
        for number, index in enumerate(chosen):
            structure = "timber" if kind == "market" else "concrete" if floors > 1 else "masonry"
            name = f"{titles[number % len(titles)]} {next(words)}"
            facilities.append(Facility(Building(plots[index], floors, structure, name), kind))

    shelters = []
    shares = rng.uniform(0.4, 1.6, size.shelters)
    places = shares / shares[:-2].sum() * size.people * SHELTERED_SHARE
    for number, index in enumerate(spread(size.shelters, density * ~dry)):
        name = f"{SHELTER_NAMES[number % len(SHELTER_NAMES)]} {next(words)}"
        building = Building(plots[index], 4 + int(shares[number] * 3), "concrete", name)
        unsurveyed, closed = number == size.shelters - 2, number == size.shelters - 1
        shelters.append(Shelter(building, None if unsurveyed else int(round(places[number], -1)), not closed))
    return shelters, facilities


def _distance_m(xy: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others."""
    return np.linalg.norm(xy[:, None] - others, axis=-1).min(axis=1)
