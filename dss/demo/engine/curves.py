"""Smooth lines and smooth randomness."""

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Noise:
    """A smooth random field with a standard deviation of about 1: a sum of plane waves."""

    def __init__(self, rng: np.random.Generator, wavelength_m: float, waves: int = 8) -> None:
        heading = (np.arange(waves) + rng.random(waves)) * np.pi / waves
        wavenumber = 2 * np.pi / (wavelength_m * rng.uniform(0.65, 1.5, waves))
        self._vectors = np.array([np.cos(heading), np.sin(heading)]) * wavenumber
        self._phases = rng.uniform(0, 2 * np.pi, waves)

    def __call__(self, xy: Floats) -> Floats:
        return np.sin(xy @ self._vectors + self._phases).sum(axis=-1) * np.sqrt(2 / len(self._phases))


class Warp:
    """A gentle bending of the plane. Lines that crossed before it still cross after it."""

    def __init__(self, rng: np.random.Generator, wavelength_m: float, shift_m: float) -> None:
        self._east, self._north = Noise(rng, wavelength_m), Noise(rng, wavelength_m)
        self._shift_m = shift_m

    def __call__(self, xy: Floats) -> Floats:
        return xy + self._shift_m * np.stack([self._east(xy), self._north(xy)], axis=-1)


def rounded(points: ArrayLike, rounds: int = 3, closed: bool = False) -> Floats:
    """Chaikin's corner cutting. An open line keeps its ends."""
    xy = np.asarray(points, dtype=float)
    for _ in range(rounds):
        cut = np.stack([0.75 * xy[:-1] + 0.25 * xy[1:], 0.25 * xy[:-1] + 0.75 * xy[1:]], 1).reshape(-1, 2)
        xy = np.vstack([cut, cut[:1]] if closed else [xy[:1], cut, xy[-1:]])
    return xy


def smoothstep(values: Floats, low: float, high: float) -> Floats:
    share = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def centres(geometries: ArrayLike) -> Floats:
    return shapely.get_coordinates(shapely.centroid(geometries))


def largest_part(geometry: shapely.Geometry) -> shapely.Geometry:
    return max(shapely.get_parts(geometry), key=lambda part: (part.area, part.length))


def grid(bounds: tuple[float, float, float, float], cell_m: float) -> Floats:
    """The centres of a raster's cells, north row first, as (row, column, xy)."""
    west, south, east, north = bounds
    xs, ys = np.arange(west + cell_m / 2, east, cell_m), np.arange(north - cell_m / 2, south, -cell_m)
    return np.stack(np.meshgrid(xs, ys), axis=-1)
