"""Loading: an OpenStreetMap extract, and how time grows with a table's size."""

import json
import random
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Row, database, print_table, reference_data, timed

USUAL_ROWS = 5000


def _people(rows: int) -> str:
    """As an Indonesian spreadsheet saves them, which is the slow way to read."""
    draw = random.Random(1).random
    lines = (f"P{n};{100 + draw() / 10:.6f};{-1 + draw() / 10:.6f};1.{n % 1000:03}" for n in range(rows))
    return "Kode;Bujur;Lintang;Jiwa\n" + "\n".join(lines).translate(str.maketrans(".", ",")).replace(
        ";1,", ";1."
    )


def _unsplit_streets(rows: int) -> str:
    """Lines four blocks long that cross without junctions."""
    side, block = round((2 * rows) ** 0.5), 0.0005
    spans = [
        [(across * block, along * block), (across * block, (along + 4) * block)]
        for across in range(side)
        for along in range(0, side, 4)
    ]
    lines = [
        [(100 + point[axis], point[1 - axis] - 1) for point in span] for span in spans for axis in (0, 1)
    ]
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": line}} for line in lines
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _load_s(folder: Path, name: str, key: str, file: Path) -> float:
    from dss.regions.loading import load_region

    manifest = folder / "region.toml"
    manifest.write_text(f'name = "{name}"\n[{key}]\nfile = {json.dumps(str(file))}\n')
    with timed() as timing:
        load_region(manifest)
    return timing.wall_s


def _growth(folder: Path, key: str, make: Callable[[int], str]) -> Row:
    seconds = []
    for rows in (10, USUAL_ROWS, 10 * USUAL_ROWS):  # the first only warms up
        (folder / "table").write_text(make(rows))
        seconds.append(_load_s(folder, f"{key} {rows}", key, folder / "table"))
    _, usual_s, tenfold_s = seconds
    measure = f"{key}: {10 * USUAL_ROWS:,} rows, against {USUAL_ROWS:,} (s)"
    return Row(measure, f"{tenfold_s:.2f} ({tenfold_s / usual_s:.1f}×)", f"{usual_s:.2f}", "about 10×")


def _bare_pass_s(extract: Path) -> float:
    import osmium

    with timed() as timing:
        sum(1 for _ in osmium.FileProcessor(str(extract)).with_areas())
    return timing.wall_s


def run() -> None:
    extract = reference_data() / "monaco/monaco.osm.pbf"
    with database(), TemporaryDirectory() as name:
        folder = Path(name)
        monaco_s = _load_s(folder, "Monaco", "osm", extract)
        rows = [
            Row(
                "Monaco's extract, stored; against one bare osmium pass (s)",
                monaco_s,
                _bare_pass_s(extract),
                "< 20",
            ),
            _growth(folder, "population", _people),
            _growth(folder, "streets", _unsplit_streets),
        ]
    print_table("Loading a region", rows)
