"""`solve auction`: from a table of profits, or from positions, skills and durations."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from dss.errors import InputError
from dss.solver_input import index_by_id, parse_input
from task_auction.engine import costs
from task_auction.engine.bidding import IDLE, Floats
from task_auction.engine.crews import assign
from task_auction.engine.steadiness import runner_up

MOST_PAIRS = 20_000_000
Number = Annotated[float, Field(ge=-1e15, le=1e15)]
Positive = Annotated[float, Field(ge=1e-6, le=1e9)]


class Placed(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
    id: str
    x: Number | None = None  # metres
    y: Number | None = None


class Worker(Placed):
    main_skill: str = ""
    other_skills: list[str] = []
    speed_mps: Positive = 1.1


class Task(Placed):
    crew: int = Field(1, ge=1, le=1000)
    skill: str = ""
    priority: Positive = 5
    minutes: Positive = 30
    repetitions: Positive = 1
    area_m2: Positive = costs.USUAL_AREA_M2


class Problem(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
    method: Literal["best", "paper"] = "best"
    workers: list[Worker] = Field(max_length=20_000)
    tasks: list[Task] = Field(max_length=50_000)
    profit: dict[str, dict[str, Number | None]] | None = None
    travel_minutes: dict[str, dict[str, Annotated[float, Field(ge=0, le=1e9)] | None]] | None = None

    @model_validator(mode="after")
    def _is_small_enough(self) -> Self:
        if len(self.workers) * len(self.tasks) > MOST_PAIRS:
            raise ValueError(f"workers times tasks may be at most {MOST_PAIRS:,}")
        return self


def _matrix(
    table: dict[str, dict[str, float | None]],
    field: str,
    rows: dict[str, int],
    columns: dict[str, int],
    missing: float,
) -> Floats:
    matrix = np.full((len(rows), len(columns)), missing)
    for worker, row in table.items():
        if worker not in rows:
            raise InputError(f"{field}: there is no worker {worker!r}", field=field)
        if unknown := row.keys() - columns.keys():
            raise InputError(f"{field}.{worker}: there is no task {min(unknown)!r}", field=field)
        matrix[rows[worker], [columns[task] for task in row]] = [
            missing if v is None else v for v in row.values()
        ]
    return matrix


def _positions(parts: list[Worker] | list[Task], field: str) -> Floats:
    for index, part in enumerate(parts):
        if part.x is None or part.y is None:
            raise InputError(f"{field}[{index}]: give x and y in metres, or a profit table", field=field)
    return np.array([(part.x, part.y) for part in parts], dtype=float).reshape(-1, 2)


def _bids(problem: Problem, rows: dict[str, int], columns: dict[str, int]) -> costs.Bids:
    workers, tasks = problem.workers, problem.tasks
    names = ("priority", "minutes", "repetitions", "area_m2")
    figures = costs.Tasks(*(np.array([getattr(task, name) for task in tasks], dtype=float) for name in names))
    slowdown = costs.slowdowns(
        [(w.main_skill, w.other_skills) for w in workers], [task.skill for task in tasks]
    )
    if problem.travel_minutes is not None:
        travel_s = _matrix(problem.travel_minutes, "travel_minutes", rows, columns, np.inf) * 60
        if problem.method == "best":
            return costs.best_bids(figures, slowdown, travel_s)
        slowdown[np.isinf(travel_s)] = np.inf
    distance_m = costs.straight_m(_positions(workers, "workers"), _positions(tasks, "tasks"))
    if problem.method == "paper":
        return costs.paper_bids(figures, slowdown, distance_m)
    return costs.best_bids(figures, slowdown, distance_m / np.array([w.speed_mps for w in workers])[:, None])


def solve(content: bytes, seconds: float | None = None, seed: int = 0) -> dict[str, Any]:
    problem = parse_input(Problem, content)
    workers, tasks = problem.workers, problem.tasks
    rows, columns = index_by_id(workers, "workers"), index_by_id(tasks, "tasks")
    bids = _bids(problem, rows, columns) if problem.profit is None else None
    profit = bids.profit if bids else _matrix(problem.profit or {}, "profit", rows, columns, -np.inf)
    award = assign(profit, np.array([task.crew for task in tasks], dtype=np.int64), seconds)
    assignments, reasons = [], {}
    for worker in np.flatnonzero(award.task_of != IDLE).tolist():
        task = int(award.task_of[worker])
        second = runner_up(profit, award.task_of, task)
        why = {"reward": float(bids.reward[task]), "cost": float(bids.cost[worker, task])} if bids else {}
        assignments.append({"worker": workers[worker].id, "task": tasks[task].id})
        reasons[workers[worker].id] = why | {
            "profit": float(profit[worker, task]),
            "runner_up": None if second is None else workers[second].id,
        }
    return {"assignments": assignments, "profit": award.profit, "upper_bound": award.bound, "why": reasons}
