import json
import math

import numpy as np
import pytest
from ortools.sat.python import cp_model
from scipy.optimize import linear_sum_assignment

from dss.errors import InputError
from task_auction.engine import crews
from task_auction.engine.bidding import auction
from task_auction.solver import solve

PROFITS = {
    "spread": lambda rng, shape: rng.uniform(-4, 10, shape),
    "ties": lambda rng, shape: rng.integers(-1, 3, shape).astype(float),
    "all alike": lambda rng, shape: np.ones(shape),
    "near ties": lambda rng, shape: 1000 + rng.uniform(0, 1e-4, shape),
    "by task": lambda rng, shape: rng.uniform(1, 10, shape[1]) - rng.uniform(0, 2, shape),
}


def random_profit(rng, kind, most):
    profit = PROFITS[kind](rng, tuple(rng.integers(1, most, 2)))
    profit[rng.random(profit.shape) < rng.choice([0, 0.3, 0.7])] = -np.inf
    return profit


def solved(problem):
    return solve(json.dumps(problem).encode(), 120)


def checked_profit(profit, crew):
    answer = solved(
        {
            "workers": [{"id": str(w)} for w in range(len(profit))],
            "tasks": [{"id": str(t), "crew": int(size)} for t, size in enumerate(crew)],
            "profit": {
                str(w): {str(t): p for t, p in enumerate(row) if p > -np.inf} for w, row in enumerate(profit)
            },
        }
    )
    workers, tasks = (
        np.array([int(a[key]) for a in answer["assignments"]], dtype=int) for key in ("worker", "task")
    )
    hired = np.bincount(tasks, minlength=len(crew))
    assert len(set(workers)) == len(workers) and ((hired == 0) | (hired == crew)).all()
    assert answer["profit"] == pytest.approx(profit[workers, tasks].sum())
    return answer["profit"], answer["upper_bound"]


def scipy_optimum(profit):
    worthwhile = np.maximum(profit, 0)
    return worthwhile[linear_sum_assignment(worthwhile, maximize=True)].sum()


def exact_optimum(profit, crew):
    model = cp_model.CpModel()
    used = {(w, t): model.new_bool_var("") for w, t in np.argwhere(np.isfinite(profit)).tolist()}
    for worker in range(len(profit)):
        model.add_at_most_one(x for (w, _), x in used.items() if w == worker)
    for task, size in enumerate(crew.tolist()):
        done, members = model.new_bool_var(""), [x for (_, t), x in used.items() if t == task]
        model.add(sum(members) == size * done)
        for member in members:
            model.add_implication(member, done)
    model.maximize(sum(round(profit[pair] * 1e6) * x for pair, x in used.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value / 1e6


@pytest.mark.parametrize("kind", PROFITS)
def test_one_person_cases_match_scipy(kind):
    rng = np.random.default_rng(1)
    for _ in range(60):
        profit = random_profit(rng, kind, 30)
        assert checked_profit(profit, np.ones(profit.shape[1]))[0] == pytest.approx(
            scipy_optimum(profit), abs=1e-7
        )


@pytest.mark.parametrize("kind", PROFITS)
def test_seats_sold_one_by_one_match_scipy_with_a_column_for_each(kind):
    rng = np.random.default_rng(2)
    for _ in range(60):
        profit = random_profit(rng, kind, 30)
        seats = rng.integers(1, 5, profit.shape[1])
        task_of, _ = auction(profit, seats)
        busy = np.flatnonzero(task_of >= 0)
        assert (np.bincount(task_of[busy], minlength=len(seats)) <= seats).all()
        assert profit[busy, task_of[busy]].sum() == pytest.approx(
            scipy_optimum(profit.repeat(seats, 1)), abs=1e-7
        )


@pytest.mark.parametrize("small_pairs", [crews.SMALL_PAIRS, 0], ids=["closed exactly", "as if large"])
@pytest.mark.parametrize("kind", ["spread", "ties", "by task"])
def test_crews_are_whole_and_within_one_per_cent_of_an_exact_solver(kind, small_pairs, monkeypatch):
    monkeypatch.setattr(crews, "SMALL_PAIRS", small_pairs)
    rng = np.random.default_rng(3)
    for _ in range(15):
        profit = random_profit(rng, kind, 18)
        crew = rng.integers(1, 5, profit.shape[1])
        (earned, bound), optimum = checked_profit(profit, crew), exact_optimum(profit, crew)
        assert 0.99 * optimum - 1e-4 <= earned <= optimum + 1e-4
        assert bound >= optimum - 1e-4


PLACED = {
    "workers": [
        {"id": "medic", "x": 0, "y": 0, "main_skill": "first_aid"},
        {"id": "digger", "x": 0, "y": 50, "main_skill": "debris", "other_skills": ["first_aid"]},
        {"id": "marker", "x": 0, "y": 110, "main_skill": "marking"},
    ],
    "tasks": [
        {"id": "t", "x": 0, "y": 110, "skill": "first_aid", "priority": 8, "minutes": 30, "area_m2": 100}
    ],
}


def test_best_counts_the_time_lost_to_travel_and_to_a_weaker_skill():
    why = solved(PLACED)["why"]
    assert why == {
        "medic": {
            "reward": 8,
            "cost": pytest.approx(8 * 100 / 1900),
            "profit": pytest.approx(8 * 1800 / 1900),
            "runner_up": "digger",
        }
    }


def test_paper_uses_the_published_cost():
    answer = solved(PLACED | {"method": "paper"})
    assert answer["profit"] == pytest.approx(8 - 1.5 * (1 - math.exp(-1.1 * 0.5 * 60 / 100)))


@pytest.mark.parametrize("empty", ["workers", "tasks"])
def test_nothing_to_assign_is_no_error(empty):
    assert solved(PLACED | {empty: []})["assignments"] == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tasks": [{"id": "t", "crew": 0}]}, r"tasks\[0\].crew"),
        ({"tasks": [{"id": "t"}]}, "give x and y"),
        ({"profit": {"medic": {"u": 1}}}, "no task 'u'"),
        ({"profit": {"nobody": {}}}, "no worker 'nobody'"),
    ],
)
def test_bad_input_names_its_field(change, cause):
    with pytest.raises(InputError, match=cause):
        solved(PLACED | change)
