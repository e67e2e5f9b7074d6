import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from dss.errors import InputError
from sar_allocation.engine.period import Force, Pin, Situation, plan_period
from sar_allocation.engine.survival import RULES, TIME_PEAKS, SurvivalModel
from sar_allocation.solver import solve


def solved(problem):
    return solve(json.dumps(problem).encode())


def test_the_seven_published_rules_are_reproduced():
    model = SurvivalModel()
    low, medium, _high = model.damage_peaks
    assert model.chance("masonry", low, model.time_peaks_h) == pytest.approx([0.9, 0.3, 0.1, 0.02, 0.02])
    assert model.chance("masonry", medium, model.time_peaks_h[:2]) == pytest.approx([0.9, 0.3])


@pytest.mark.parametrize("decline", TIME_PEAKS)
def test_survival_never_rises_with_time_or_damage(decline):
    model, hours = SurvivalModel(TIME_PEAKS[decline]), np.linspace(0, 200, 401)
    for structure in RULES:
        surface = np.array([model.chance(structure, share, hours) for share in np.linspace(0, 1, 51)])
        assert max(np.diff(surface, axis=axis).max() for axis in (0, 1)) < 1e-12


def test_the_model_follows_the_worked_example_and_the_field_data():
    hours = np.linspace(0, 72, 721)
    fitted = np.minimum(1, 1.023 * np.exp(-0.08 * hours))
    assert np.abs(SurvivalModel().chance("masonry", 0.2, hours) - fitted).max() < 0.12
    slower = SurvivalModel(TIME_PEAKS["field_data"]).chance("masonry", 0.2, [0.5, 24, 48])
    assert slower == pytest.approx([0.91, 0.81, 0.36], abs=0.02)


@pytest.mark.parametrize(("method", "lives"), [("best", 166.76), ("nearest", 150.66)])
def test_the_five_bases_of_the_paper(reference_data, method, lives):
    problem = json.loads((reference_data / "rescue/five_bases.json").read_text())
    assert round(solved(problem | {"method": method})["expected_rescued"], 2) == lives


@pytest.mark.parametrize("most_teams", [6, 60], ids=["scarce", "plenty"])
def test_random_cases_match_a_linear_program(most_teams):
    rng = np.random.default_rng(most_teams)
    for _ in range(40):
        bases, zones = rng.integers(1, 8, 2)
        teams, ceilings = rng.integers(0, most_teams, bases), rng.integers(0, 15, zones)
        scale, decay, elapsed = rng.uniform(0.1, 1, zones), rng.uniform(0, 0.2, zones), rng.uniform(0, 48)
        minutes, has_way = rng.uniform(0, 400, (bases, zones)), rng.random((bases, zones)) < 0.75
        answer = solved(
            {
                "elapsed_hours": elapsed,
                "bases": [{"id": str(i), "teams": int(teams[i])} for i in range(bases)],
                "zones": [
                    {
                        "id": str(j),
                        "max_teams": int(ceilings[j]),
                        "survival": {"scale": scale[j], "decay_per_hour": decay[j]},
                    }
                    for j in range(zones)
                ],
                "travel_minutes": {
                    str(i): {str(j): minutes[i, j] for j in np.flatnonzero(has_way[i])} for i in range(bases)
                },
            }
        )
        value = scale * np.exp(-decay * (elapsed + minutes / 60)) * has_way
        limits = np.vstack([np.kron(np.eye(bases), np.ones(zones)), np.kron(np.ones(bases), np.eye(zones))])
        optimum = -linprog(-value.ravel(), limits, np.append(teams, ceilings)).fun
        sent = np.zeros((bases, zones))
        for order in answer["dispatch"]:
            sent[int(order["base"]), int(order["zone"])] = order["teams"]
        assert (limits @ sent.ravel() <= np.append(teams, ceilings)).all() and not sent[~has_way].any()
        assert [answer["expected_rescued"], (sent * value).sum()] == pytest.approx([optimum] * 2, abs=1e-5)
        assert sent.sum() + sum(answer["spare_teams"].values()) == teams.sum()


FUZZY = {
    "bases": [{"id": "b", "teams": 9}],
    "zones": [{"id": name, "trapped": 7, "structure": "masonry", "destroyed_share": 0.1} for name in "xy"],
    "travel_minutes": {"b": {"x": 30}},
}


def test_a_zone_may_give_what_the_fuzzy_model_needs():
    assert solved(FUZZY) == {
        "dispatch": [{"base": "b", "zone": "x", "teams": 4}],
        "expected_rescued": 3.6,
        "spare_teams": {"b": 5},
        "unreachable": ["y"],
    }


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bases": [{"id": "b", "teams": -1}]}, r"bases\[0\].teams"),
        ({"bases": [{"id": "b", "teams": 1}] * 2}, "used twice"),
        ({"zones": [{"id": "x", "max_teams": 1}]}, "give survival"),
        ({"travel_minutes": {"b": {"z": 1}}}, "no zone 'z'"),
    ],
)
def test_bad_input_names_its_field(change, cause):
    with pytest.raises(InputError, match=cause):
        solved(FUZZY | change)


# One base, an hour from two zones. Survival is a steady 0.4 in the first and 0.8 in the second.
TWO_ZONES = Situation(
    8,
    [Force(0, 3)],
    np.array([10, 3]),
    [0, 1],
    np.array([[0.4, 0.4], [0.8, 0.8]]),
    np.ones((1, 2)),
    1 - np.eye(2),
)


def postings(situation):
    return sorted((p.force.place, p.force.teams, p.is_moving) for p in plan_period(situation).postings)


def test_no_more_lives_are_counted_than_there_are_people():
    assert plan_period(replace(TWO_ZONES, forces=[Force(0, 50)])).lives == pytest.approx(10 * 0.4 + 3 * 0.8)


def test_teams_at_work_stay_and_those_no_longer_needed_move_on():
    at_work = replace(TWO_ZONES, forces=[Force(0, 3, place=0)])
    assert postings(at_work) == [(0, 3, False)]
    assert postings(replace(at_work, trapped=np.array([2, 3]))) == [(0, 1, False), (1, 2, True)]


def test_a_pin_takes_teams_from_their_work():
    pinned = replace(TWO_ZONES, forces=[Force(0, 3, place=0)], pins=[Pin(0, 1, 1)])
    assert postings(pinned) == [(0, 2, False), (1, 1, True)]


def test_teams_whose_road_is_cut_on_the_way_are_sent_elsewhere():
    cut = replace(TWO_ZONES, forces=[Force(0, 2, place=1, arrives_h=9)], from_base_h=np.array([[1, np.inf]]))
    assert postings(cut) == [(0, 2, True)]
    assert plan_period(cut).unreachable == [1]
