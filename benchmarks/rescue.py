"""Rescue teams to zones: expected lives beside the nearest-first rule, and speed beside a linear program."""

import json
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import eye_array, kron, vstack

from benchmarks.harness import Row, print_table, reference_data, timed
from sar_allocation.engine.survival import RULES, SurvivalModel
from sar_allocation.solver import solve

BASES, ZONES, ELAPSED_H = 50, 1000, 6


def _lives(problem: dict[str, Any], method: str) -> float:
    return solve(json.dumps(problem | {"method": method}).encode())["expected_rescued"]


def _province() -> list[Row]:
    rng = np.random.default_rng(1)
    teams, ceilings = rng.integers(20, 120, BASES), rng.integers(1, 20, ZONES)
    structures, destroyed = rng.choice(list(RULES), ZONES), rng.uniform(0, 0.8, ZONES)
    km = np.linalg.norm(rng.uniform(0, 150, (BASES, 1, 2)) - rng.uniform(0, 150, (ZONES, 2)), axis=2)
    minutes = (km * 2).round(1)
    problem = {
        "elapsed_hours": ELAPSED_H,
        "bases": [{"id": f"b{i}", "teams": int(count)} for i, count in enumerate(teams)],
        "zones": [
            {
                "id": f"z{j}",
                "max_teams": int(ceilings[j]),
                "structure": structures[j],
                "destroyed_share": destroyed[j],
            }
            for j in range(ZONES)
        ],
        "travel_minutes": {f"b{i}": {f"z{j}": m for j, m in enumerate(row)} for i, row in enumerate(minutes)},
    }
    with timed() as ours:
        lives = _lives(problem, "best")
    value = np.column_stack(
        [
            SurvivalModel().chance(structures[j], destroyed[j], ELAPSED_H + minutes[:, j] / 60)
            for j in range(ZONES)
        ]
    )
    limits = vstack(
        [kron(eye_array(BASES), np.ones((1, ZONES))), kron(np.ones((1, BASES)), eye_array(ZONES))]
    )
    with timed() as program:
        optimum = -linprog(-value.ravel(), limits, np.append(teams, ceilings)).fun
    size = f"{BASES} bases, {ZONES:,} zones"
    return [
        Row(f"{size}: seconds, JSON to JSON", ours.wall_s, f"{program.wall_s:.2f} (HiGHS alone)", "1"),
        Row(
            f"{size}: expected lives",
            f"{lives:.2f}",
            f"{_lives(problem, 'nearest'):.2f} (nearest)",
            f"{optimum:.2f} (HiGHS)",
        ),
    ]


def _fit() -> Row:
    hours = np.linspace(0, 72, 721)
    gap = SurvivalModel().chance("masonry", 0.2, hours) - np.minimum(1, 1.023 * np.exp(-0.08 * hours))
    return Row("fuzzy model: furthest from the published fit in 72 h", float(np.abs(gap).max()), "", "0.12")


def run() -> None:
    import ortools.graph.python.min_cost_flow  # noqa: F401  (a worker has it loaded before any incident)

    print_table("Rescue allocation", [_fit(), *_province()])
    paper = json.loads((reference_data() / "rescue/five_bases.json").read_text())
    lives = Row(
        "expected lives",
        f"{_lives(paper, 'best'):.2f}",
        f"{_lives(paper, 'nearest'):.2f} (nearest)",
        "166.76",
    )
    print_table("The five bases of the rescue paper", [lives])
