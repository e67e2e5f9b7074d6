"""Leaders needed by `best`, beside the best of the four published metrics."""

import json
from typing import Any

import numpy as np

from benchmarks.harness import Row, print_table, reference_data, timed
from leaders.engine.selection import BEST, warm_up
from leaders.solver import DEFAULT_SECONDS, solve

FEWEST_KNOWN = {"scp41": 38, "scp42": 37, "scp51": 34, "scp61": 21, "scpe1": 5, "scpclr10": 25}
VENUES_EACH = 6


def _row(name: str, content: bytes, target: object = "") -> Row:
    with timed() as timing:
        answer = solve(content, None, 0)
    counts = answer["leaders_by_method"]
    ours = f"{counts.pop(BEST):,} in {timing.wall_s:.1f} s (bound {answer['lower_bound']:,})"
    return Row(name, ours, f"{min(counts.values()):,} ({min(counts, key=counts.get)})", target)


def _random_town(candidates: int, venues: int) -> dict[str, Any]:
    rng = np.random.default_rng(0)

    def shares_of_time() -> dict[str, float]:
        haunts = map(str, rng.choice(venues, VENUES_EACH, replace=False))
        return dict(zip(haunts, rng.dirichlet(np.ones(VENUES_EACH)), strict=True))

    return {"threshold": 0.6, "affinity": {str(number): shares_of_time() for number in range(candidates)}}


def run() -> None:
    warm_up()
    towns = (
        _row(
            f"{candidates:,} candidates, {venues:,} venues",
            json.dumps(_random_town(candidates, venues)).encode(),
        )
        for candidates, venues in ((1000, 200), (10_000, 2000))
    )
    print_table(f"Leaders: random shares of time, threshold 0.6, {DEFAULT_SECONDS} s", towns)
    folder = reference_data() / "set_cover"
    files = (
        _row(name, (folder / f"{name}.txt").read_bytes(), f"within one of {fewest} in 10 s")
        for name, fewest in FEWEST_KNOWN.items()
    )
    print_table(f"Leaders: OR-Library set covering, {DEFAULT_SECONDS} s", files)
