"""Check a kept plan against its instance's own file, and print its cost. This uses nothing of tdglrp.

python benchmarks/records/check.py INSTANCE PLAN.sol    # a CLRP .dat, a Lera2026 .vrp.json or an electric .txt
"""

import gzip
import json
import math
import sys
from itertools import pairwise
from pathlib import Path

LATE = 1e-6  # best departures meet a deadline exactly


def clrp_cost(file, routes, plan):
    rows = [list(map(float, line.split())) for line in file.read_text().splitlines() if line.strip()]
    n, m = int(rows[0][0]), int(rows[1][0])
    point, rest = [row[:2] for row in rows[2 : 2 + m + n]], [value for row in rows[2 + m + n :] for value in row]
    payload, room, demand, opening = rest[0], rest[1 : 1 + m], rest[1 + m : 1 + m + n], rest[1 + m + n : -2]
    depot_of = {k: int(plan[f"Depot #{k}"]) - 1 for k in routes}
    cost = sum(opening[depot] for depot in set(depot_of.values())) + rest[-2] * len(routes)
    for k, route in routes.items():
        load = sum(demand[c - 1] for c in route)
        room[depot_of[k]] -= load
        assert load <= payload and room[depot_of[k]] >= 0, f"route {k} overloads its truck or its depot"
        for (x, y), (u, v) in pairwise(point[i] for i in (depot_of[k], *(m + c - 1 for c in route), depot_of[k])):
            squared = (x - u) ** 2 + (y - v) ** 2
            cost += math.sqrt(squared) if rest[-1] else math.ceil(math.sqrt(10_000 * squared))
    return range(1, n + 1), (), cost


def lera_cost(file, routes, plan):
    data, cost = json.loads(file.read_text()), 0
    category = json.loads(gzip.decompress((file.parent / data["td"]["categories_path"]).read_bytes()))["categories"]
    ends = [end for _, end in data["td"]["time_periods"][:-1]] + [math.inf]
    assert len(routes) <= data["num_vehicles"], "too many trucks"
    for k, route in routes.items():
        now = start = float(plan[f"Departure #{k}"])
        assert start >= 0, f"route {k} leaves too early"
        assert sum(data["demands"][c] for c in route) <= data["vehicle_capacity"], f"route {k} is overloaded"
        for i, j in pairwise([0, *route, 0]):
            left = math.dist(data["coordinates"][i], data["coordinates"][j])
            for end, speed in zip(ends, data["td"]["speeds"][int(category[i][j])], strict=True):
                driven = min(left, max(end - now, 0) * speed)
                now, left = now + driven / speed, left - driven
            assert now <= data["time_windows"][j][1] + LATE, f"route {k} is late at {j}"
            now = max(now, data["time_windows"][j][0]) + data["service_times"][j]
        cost += now - start
    return range(1, data["num_customers"] + 1), (), cost


def electric_cost(file, routes, plan):
    lines, cost = file.read_text().splitlines()[1:], 0
    rows = [(words[1], *map(float, words[2:])) for words in map(str.split, lines) if len(words) == 8]
    battery, payload, use, per_charge, speed = (float(line.split("/")[1]) for line in lines if "/" in line)
    assert len(routes) == int(plan["Vehicles"]), "it has another number of trucks"
    for k, route in routes.items():
        now, energy, amounts = 0, battery, map(float, plan.get(f"Charged #{k}", "").split())
        assert sum(rows[site][3] for site in route) <= payload, f"route {k} is overloaded"
        for i, j in pairwise([0, *route, 0]):
            length, (kind, _, _, _, ready, due, service) = math.dist(rows[i][1:3], rows[j][1:3]), rows[j]
            now, energy, cost = max(now + length / speed, ready), energy - use * length, cost + length
            added = next(amounts) if kind == "f" else 0
            assert now <= due + LATE and -LATE <= energy <= energy + added <= battery + LATE, f"route {k} fails at {j}"
            now, energy = now + service + per_charge * added, energy + added
    customers, stations = ([site for site, row in enumerate(rows) if row[0] == kind] for kind in "cf")
    return customers, stations, cost


if __name__ == "__main__":
    file, plan = Path(sys.argv[1]), dict(line.split(":") for line in Path(sys.argv[2]).read_text().splitlines())
    routes = {
        key.split("#")[1]: list(map(int, stops.split())) for key, stops in plan.items() if key.startswith("Route")
    }
    priced = {".dat": clrp_cost, ".json": lera_cost, ".txt": electric_cost}[file.suffix]
    customers, stations, cost = priced(file, routes, plan)
    served = sorted(site for route in routes.values() for site in route if site not in stations)
    assert served == list(customers), "not every customer is served once"
    assert math.isclose(cost, float(plan["Cost"]), rel_tol=1e-9), f"it costs {cost}, and not what it states"
    print(f"{file.name}: feasible, at a cost of {cost:.4f}")
