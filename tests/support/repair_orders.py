"""An evaluator and a brute force for orders of repair, which share nothing with the engine."""

from functools import cache
from itertools import permutations, product

import numpy as np


def worth_at(station, hours):
    return np.interp(hours, *zip(*station["profit"], strict=True))


def replay(case, routes, reload_before=()):
    """(profit, hours) of routes that repair every station once. Crews that wait in a circle raise."""
    stations = {station["id"]: station for station in case["stations"]}
    row, travel = {name: i for i, name in enumerate(stations, 1)} | {None: 0}, case["travel_hours"]
    assert sorted(name for route in routes for name in route) == sorted(stations)
    assert len(routes) == case.get("crews", 1)
    previous = {b: a for route in routes for a, b in zip([None, *route], route, strict=False)}
    for route in routes:
        used = 0
        for name in route:
            used = 1 if name in reload_before else used + 1
            assert used <= case.get("kits", used)

    @cache
    def done(name):
        if name is None:
            return 0
        here, there = row[previous[name]], row[name]
        reloading = (
            travel[here][0] + case.get("reload_hours", 0) + travel[0][there]
            if name in reload_before
            else None
        )
        begin = done(previous[name]) + (travel[here][there] if reloading is None else reloading)
        if case.get("mode") == "parent_first":
            begin = max(begin, done(stations[name]["parent"]))
        return begin + stations[name].get("repair_hours", 0)

    def online(name):
        return 0 if name is None else max(done(name), online(stations[name]["parent"]))

    return sum(worth_at(s, online(name)) for name, s in stations.items()), max(map(done, stations), default=0)


def brute_force(case):
    """The greatest profit of one or two crews. Each parent must be listed before its children."""
    stations, travel, crews = case["stations"], np.array(case["travel_hours"]), case.get("crews", 1)
    size, row = len(stations), {station["id"]: i for i, station in enumerate(stations, 1)} | {None: 0}
    parent = np.array([0, *(row[station["parent"]] for station in stations)])
    repair = np.array([0, *(station.get("repair_hours", 0) for station in stations)])
    orders = np.array(list(permutations(range(1, size + 1))))
    waits = case.get("mode") == "parent_first"
    if waits:  # any schedule can be listed in order of time, parents first, with a crew beside each station
        turn = np.column_stack([np.full(len(orders), -1), orders.argsort(axis=1)])
        orders = orders[(turn[:, parent[1:]] < turn[:, 1:]).all(axis=1)]
        takers = [(0, *rest) for rest in product(range(crews), repeat=size - 1)]
    else:
        takers = [[turn < cut for turn in range(size)] for cut in range(size // 2 + 1 if crews == 2 else 1)]
    every, best = np.arange(len(orders)), -np.inf
    for taker in takers:
        done, place, clock = np.zeros((size + 1, len(orders))), [0, 0], [0, 0]
        for crew, station in zip(taker, orders.T, strict=True):
            arrival = clock[crew] + travel[place[crew], station]
            clock[crew] = np.maximum(arrival, done[parent[station], every] if waits else 0) + repair[station]
            place[crew], done[station, every] = station, clock[crew]
        for i in range(1, size + 1):
            done[i] = np.maximum(done[i], done[parent[i]])
        best = max(best, sum(worth_at(s, done[i]) for i, s in enumerate(stations, 1)).max())
    return best
