"""The task auction in the demo city's streets: speed, quality, and a simulated eight-hour shift.

In the shift, free responders are given tasks every five minutes and see them through. A crew starts when
its last member arrives and works at its members' mean pace. Travel is by street whatever a method believes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment

from benchmarks.harness import Row, print_table, timed
from dss.demo.engine.sizes import SIZES
from dss.demo.engine.town import generate
from routing.engine.graph import StreetGraph
from routing.engine.travel import Travel
from task_auction.engine import costs, playbook
from task_auction.engine.bidding import IDLE, Floats, Ints
from task_auction.engine.crews import LIVE_SECONDS, assign, warm_up

SHIFT_S, ROUND_S, WALKING_MPS = 8 * 3600, 300, 1.1
SHIFT_WORKERS, SHIFT_SITES, SHIFTS, TEAM = 144, 600, 2, 8


@dataclass(frozen=True)
class Case:
    places: Floats  # the sites, then the teams' stations
    start: Ints  # each worker's place
    site: Ints  # each task's place
    tasks: costs.Tasks
    crew: Ints
    slowdown: Floats
    waits: list[tuple[int, int]]
    known_at_s: Floats

    def some(self, chosen: Ints, priority: Floats) -> costs.Tasks:
        tasks = self.tasks
        return costs.Tasks(
            priority[chosen], tasks.minutes[chosen], tasks.repetitions[chosen], tasks.area_m2[chosen]
        )


def _case(homes: Floats, seed: int, workers: int, sites: int, most_tasks: int | None = None) -> Case:
    """A third of the sites come to light during the shift, and a tenth of the heavy ones hold people."""
    rng = np.random.default_rng(seed)
    rows: list[tuple[int, str, playbook.Norm]] = []
    for site, level in enumerate(rng.choice([1, 2, 3], sites, p=[0.45, 0.35, 0.2]).tolist()):
        trapped = 2 if level == playbook.HEAVY and rng.random() < 0.1 else None
        rows += [
            (site, kind, norm) for kind, norm in playbook.tasks_for(level, trapped, playbook.NORMS).items()
        ]
    site_of, kinds, norms = zip(*rows[:most_tasks], strict=True)
    index = {key: task for task, key in enumerate(zip(site_of, kinds, strict=True))}
    skills = [rng.permutation(playbook.SKILLS) for _ in range(workers)]
    priority, minutes, crew = np.array([(norm.priority, norm.minutes, norm.crew) for norm in norms]).T
    return Case(
        homes[rng.choice(len(homes), sites + workers // TEAM, replace=False)],
        sites + np.arange(workers) // TEAM,
        np.array(site_of),
        costs.Tasks(
            priority * 1.0, minutes * 1.0, np.ones(len(crew)), np.full(len(crew), costs.USUAL_AREA_M2)
        ),
        crew,
        costs.slowdowns([(own[0], own[1:3]) for own in skills], kinds),
        [
            (task, index[site, first])
            for (site, kind), task in index.items()
            for first in playbook.AFTER.get(kind, ())
            if (site, first) in index
        ],
        np.maximum(rng.uniform(-2, 1, sites) * SHIFT_S * 0.75, 0)[list(site_of)],
    )


def _speed(travel: Travel, homes: Floats, workers: int, tasks: int, target_s: float) -> list[Row]:
    case, size = _case(homes, 1, workers, tasks // 3, tasks), f"{workers:,} workers, {tasks:,} tasks"
    assert len(case.crew) == tasks
    with timed() as streets:
        travel_s = travel.seconds(case.places[case.start], case.places[case.site])
    with timed() as whole:
        profit = costs.best_bids(case.tasks, case.slowdown, travel_s).profit
        award = assign(profit, case.crew)
    with timed() as single:
        alone = assign(profit, np.ones(tasks, dtype=np.int64))
    with timed() as scipy:
        optimum = np.maximum(profit, 0)[linear_sum_assignment(np.maximum(profit, 0), maximize=True)].sum()
    return [
        Row(f"{size}, with crews: seconds for costs and auction", whole.wall_s, "", target_s),
        Row(f"{size}, with crews: the same in processor time", whole.cpu_s),
        Row(f"{size}: seconds for the street times before that", streets.wall_s),
        Row(f"{size}, with crews: % of the proven bound", 100 * award.profit / award.bound, "", "99"),
        Row(f"{size}, one person each: seconds", single.wall_s, f"{scipy.wall_s:.3g} (scipy)", target_s),
        Row(f"{size}, one person each: profit", f"{alone.profit:.6f}", f"{optimum:.6f} (scipy)", "equal"),
    ]


# Given the case, the free workers' places and slowdowns, the ready tasks and the travel times to them.
Rule = Callable[[Case, Ints, Floats, Ints, Floats], Ints]


def _best(case: Case, places: Ints, slowdown: Floats, ready: Ints, travel_s: Floats) -> Ints:
    tasks = case.some(ready, costs.inherited_priority(case.tasks.priority, case.waits))
    return assign(costs.best_bids(tasks, slowdown, travel_s).profit, case.crew[ready], LIVE_SECONDS).task_of


def _paper(case: Case, places: Ints, slowdown: Floats, ready: Ints, travel_s: Floats) -> Ints:
    distance_m = costs.straight_m(case.places[places], case.places[case.site[ready]])
    bids = costs.paper_bids(case.some(ready, case.tasks.priority), slowdown, distance_m)
    return assign(bids.profit, case.crew[ready], LIVE_SECONDS).task_of


def _nearest(case: Case, places: Ints, slowdown: Floats, ready: Ints, travel_s: Floats) -> Ints:
    """Again and again, the task that a whole skilled crew can reach soonest."""
    task_of, crew = np.full(len(places), IDLE), case.crew[ready]
    away_s = np.vstack(
        [np.where(np.isfinite(slowdown), travel_s, np.inf), np.full((crew.max(), len(ready)), np.inf)]
    )
    while np.isfinite(gathered_s := np.sort(away_s, axis=0)[crew - 1, np.arange(len(ready))]).any():
        task = gathered_s.argmin()
        members = away_s[:, task].argsort()[: crew[task]]
        task_of[members], away_s[members], away_s[:, task] = task, np.inf, np.inf
    return task_of


def _work_a_shift(case: Case, between_s: Floats, rule: Rule) -> Floats:
    """When each task is finished; infinite if it is never begun."""
    place, free_at_s, done_at_s = (
        case.start.copy(),
        np.zeros(len(case.start)),
        np.full(len(case.crew), np.inf),
    )
    later, earlier = np.array(case.waits).T
    for now_s in range(0, SHIFT_S, ROUND_S):
        is_ready = np.isinf(done_at_s) & (case.known_at_s <= now_s)
        is_ready[later[done_at_s[earlier] > now_s]] = False
        free, ready = np.flatnonzero(free_at_s <= now_s), np.flatnonzero(is_ready)
        if not (len(free) and len(ready)):
            continue
        travel_s, slowdown = (
            between_s[np.ix_(place[free], case.site[ready])],
            case.slowdown[np.ix_(free, ready)],
        )
        task_of = rule(case, place[free], slowdown, ready, travel_s)
        for column in np.unique(task_of[task_of != IDLE]):
            task, members = ready[column], task_of == column
            work_s = case.tasks.minutes[task] * 60 * slowdown[members, column].mean()
            done_at_s[task] = free_at_s[free[members]] = now_s + travel_s[members, column].max() + work_s
            place[free[members]] = case.site[task]
    return done_at_s


def _shifts(travel: Travel, homes: Floats) -> list[Row]:
    rules: dict[str, Rule] = {"best": _best, "paper": _paper, "nearest task": _nearest}
    scores = np.zeros((3, len(rules)))
    for seed in range(SHIFTS):
        case = _case(homes, seed, SHIFT_WORKERS, SHIFT_SITES)
        between_s, priority = travel.seconds(case.places, case.places), case.tasks.priority
        for column, rule in enumerate(rules.values()):
            done = _work_a_shift(case, between_s, rule) <= SHIFT_S
            work = (priority * case.tasks.minutes / 60 * case.crew)[done].sum()
            urgent = 100 * done[priority == playbook.HIGHEST_PRIORITY].mean()
            scores[:, column] += np.array([work, priority[done].sum(), urgent]) / SHIFTS
    measures = (
        "work completed: priority x person-hours",
        "tasks completed, by priority",
        "% of life-at-risk tasks completed",
    )
    return [
        Row(measure, f"{best:,.0f}", f"{paper:,.0f} (paper), {nearest:,.0f} (nearest task)")
        for measure, (best, paper, nearest) in zip(measures, scores, strict=True)
    ]


def run() -> None:
    town = generate(1, SIZES["full"])
    homes = shapely.get_coordinates(shapely.centroid([building.footprint for building in town.buildings]))
    travel = Travel(StreetGraph([street.line for street in town.streets]), "walk", WALKING_MPS)
    warm_up()
    travel.seconds(homes[:1], homes[:1])
    print_table(
        "Task auction", [*_speed(travel, homes, 144, 500, 0.5), *_speed(travel, homes, 2000, 5000, 5)]
    )
    title = (
        f"A shift of {SHIFT_WORKERS} responders on foot at {SHIFT_SITES} damaged buildings, mean of {SHIFTS}"
    )
    print_table(title, _shifts(travel, homes))
