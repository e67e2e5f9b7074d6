import json
import math
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dss.errors import InputError
from leaders.engine.metrics import METRICS
from leaders.engine.or_library import read_set_cover
from leaders.engine.problem import Problem
from leaders.engine.selection import choose_leaders
from leaders.solver import solve

AMPLE_S = 600  # the small cases end as soon as they are proven


def solved(**given):
    return solve(json.dumps(given).encode(), AMPLE_S, 0)


def chance(affinity, leaders, venue):
    return 1 - math.prod(1 - affinity[leader].get(venue, 0) for leader in leaders)


def venues_of(affinity):
    return {venue for row in affinity.values() for venue in row}


def tables(chances):
    row = st.dictionaries(st.sampled_from("vwxyz"), chances, min_size=2)
    return st.lists(row, min_size=3, max_size=9).map(lambda rows: {f"c{n}": r for n, r in enumerate(rows)})


def test_the_documented_example():
    answer = solved(threshold=0.6, affinity={"ani": {"market": 0.6, "school": 0.1}, "budi": {"school": 0.7}})
    assert answer["leaders"] == ["ani", "budi"]
    assert answer["coverage"] == {"market": 0.6, "school": 0.73}
    assert (answer["uncoverable"], answer["lower_bound"]) == ([], 2)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(tables(st.integers(0, 10).map(lambda n: n / 10)), st.sampled_from([0, 0.3, 0.51, 0.75, 0.9, 1]))
def test_best_matches_brute_force(affinity, threshold):
    aims = {venue: min(threshold, chance(affinity, affinity, venue)) for venue in venues_of(affinity)}

    def is_enough(leaders):
        return all(chance(affinity, leaders, venue) >= aim - 1e-12 for venue, aim in aims.items())

    fewest = next(n for n in range(len(affinity) + 1) if any(map(is_enough, combinations(affinity, n))))
    answer = solved(threshold=threshold, affinity=affinity)

    assert is_enough(answer["leaders"])
    assert (
        len(answer["leaders"]) == answer["lower_bound"] == fewest == min(answer["leaders_by_method"].values())
    )
    assert set(answer["uncoverable"]) == {venue for venue, aim in aims.items() if aim < threshold - 1e-12}
    assert answer["coverage"] == pytest.approx({v: chance(affinity, answer["leaders"], v) for v in aims})


def as_published(affinity, threshold, method):
    taken, left = [], list(affinity)
    while True:
        short = {v for v in venues_of(affinity) if chance(affinity, taken, v) < threshold - 1e-12}
        rows = {u: row for u in left if (row := {v: a for v, a in affinity[u].items() if v in short and a})}
        if not rows:
            return sorted(taken)

        def metric(u, rows=rows):
            total = sum(rows[u].values())
            jain = total**2 / (len(rows[u]) * sum(a * a for a in rows[u].values()))
            proportion = sum(a / sum(row.get(v, 0) for row in rows.values()) for v, a in rows[u].items())
            return round(
                dict(zip(METRICS, (len(rows[u]), total, total / jain, proportion), strict=True))[method], 9
            )

        taken.append(max(rows, key=metric))
        left.remove(taken[-1])


@settings(max_examples=120, derandomize=True, deadline=None)
@given(tables(st.integers(0, 20).map(lambda n: n / 25)), st.sampled_from(METRICS))
def test_each_metric_follows_the_published_rule(affinity, method):
    answer = solved(threshold=0.7, affinity=affinity, method=method)
    assert answer["leaders"] == as_published(affinity, 0.7, method)
    assert answer["lower_bound"] <= len(answer["leaders"])


def test_the_choice_works_around_those_forced_in_and_out():
    affinity = {"all": {"a": 1, "b": 1}, "one": {"a": 1}, "other": {"b": 1}, "idle": {}}
    answer = solved(threshold=0.5, affinity=affinity, force_in=["idle"], force_out=["all"], venues=["empty"])
    assert (answer["leaders"], answer["uncoverable"]) == (["one", "other", "idle"], ["empty"])


def test_nobody_is_needed_where_there_are_no_venues():
    assert solved(threshold=0.5, affinity={})["leaders"] == []


@pytest.mark.parametrize(("name", "fewest_known"), [("scp42", 37), ("scp61", 21), ("scpclr10", 25)])
def test_the_short_search_comes_within_one_of_the_fewest_known(reference_data, name, fewest_known):
    affinity = read_set_cover((reference_data / f"set_cover/{name}.txt").read_bytes())
    pairs = {(who, where): 1.0 for who, row in affinity.items() for where in row}
    choice = choose_leaders(Problem.of(list(affinity), sorted(venues_of(affinity)), pairs, 1))
    assert choice.coverage.min() == 1
    assert choice.lower_bound <= fewest_known <= choice.chosen.sum() <= fewest_known + 1


def test_a_set_covering_file_is_read_as_it_is():
    answer = solve(b"\xef\xbb\xbf3 3\r\n9 9 9\n2 1 2\n2 2 3\n0\n", AMPLE_S, 0)
    assert (answer["leaders"], answer["uncoverable"]) == (["2"], ["3"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "JSON"),
        (b'{"affinity": {}}', "threshold"),
        (b'{"threshold": 60, "affinity": {}}', "threshold"),
        (b'{"threshold": 0.5, "affinity": {"ani": {"market": NaN}}}', "affinity.ani.market"),
        (b'{"threshold": 0.5, "affinity": {}, "method": "luck"}', "method"),
        (b'{"threshold": 0.5, "affinity": {}, "force_in": ["ani"]}', "no candidate 'ani'"),
        (b"2 2 1 1 1 1", "ends inside row 2"),
        (b"1 2 1 1 1 3", "column 3"),
        (b"1 1 1 1 x", "whole numbers"),
    ],
)
def test_bad_input_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        solve(content, 1, 0)
