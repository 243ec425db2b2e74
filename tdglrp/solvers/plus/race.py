"""The race of depot sets on one day."""

import math
from itertools import zip_longest

import numpy as np

from tdglrp.solvers.location.race import CUT, Race
from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.tours import sites_of
from tdglrp.solvers.plus.fleet_size import with_least_trucks
from tdglrp.solvers.plus.locating import Locating
from tdglrp.solvers.plus.refining import reannealed
from tdglrp.solvers.plus.routing import HOT, REACH, WARM, Candidate, DepotSet, Routing
from tdglrp.solvers.plus.team import Team

RACE_SHARE = 0.35  # of the budget: no bracket starts after it, and all end at twice as much
SHARE_PER_DEPOT = 0.015  # instead, where the runs of `fleet_size` go on with it
FIRST_FIELDS, FIELD = (3, 5), 8
FIRST_BRACKET_EFFORT, LAST_BRACKET_EFFORT, EFFORT_GROWTH = 12, 90, 1.25  # moves for each customer concerned
LEADER_SHARE = 0.3  # of a bracket's moves, spent after it on the leader
SEARCH_SHARE = 0.7  # of the moves that a first round would make on all customers
REGION_EFFORT = 200
FLEET_STAGE = 2  # from this round on, a set first tries to do with fewer trucks
NEIGHBOURS = 6  # customers around each one concerned, who are routed anew with it


def race_depots(team: Team, locating: Locating) -> list[Candidate]:
    """Small brackets first, so that there is a good plan early. Return the last one's finishers."""
    contests = [OneDay(member, locating.on(member)) for member in team.members]
    races = [Race(contest, thread, len(contests)) for thread, contest in enumerate(contests)]
    fields, effort = iter(FIRST_FIELDS), float(FIRST_BRACKET_EFFORT)

    def bracket(routing: Routing, thread: int) -> None:
        budget, before = routing.budget, routing.budget.moves
        races[thread].bracket(field, effort)
        until = budget.moves + LEADER_SHARE * (budget.moves - before) * (not routing.limits_trucks)
        while budget.moves < until and not contests[thread].must_end:
            reannealed(routing, routing.incumbent, min(CUT**2 * effort, REGION_EFFORT))

    def goes_on() -> bool:
        """Without a feasible plan it goes on for twice as long: other depots may be what is missing."""
        more = 2 if team.lead.incumbent.violation else 1
        return team.budget.spent < more * contests[0].share and effort < more * LAST_BRACKET_EFFORT

    while not team.budget.done and goes_on():
        field = next(fields, FIELD)
        team.each(bracket)
        effort *= EFFORT_GROWTH ** len(races) if field == FIELD else 1
    return [candidate for place in zip_longest(*(race.finishers for race in races)) for candidate in place if candidate]


class OneDay:
    """A `Contest` in which only the customers whom a change of depots concerns are routed anew."""

    def __init__(self, routing: Routing, locating: Locating) -> None:
        self._routing, self._locating, self.holds, self.moved = routing, locating, locating.holds, routing.moved
        self.share = RACE_SHARE
        if routing.limits_trucks:
            own_share = SHARE_PER_DEPOT * routing.tables.locations.allowed.sum()
            self.share = min(RACE_SHARE, routing.budget.spent + own_share)

    @property
    def leader(self) -> Candidate:
        return self._routing.incumbent

    @property
    def must_end(self) -> bool:
        budget = self._routing.budget
        return budget.done or (budget.spent > 2 * self.share and not self.leader.violation)

    def proposed(self, leader: Candidate, count: int, field: int, effort: float) -> list[DepotSet]:
        moves = int(SEARCH_SHARE * field * effort * len(self._routing.customers))
        return self._locating.sets_near(leader, count, moves)

    def searched(self, leader: Candidate, entrants: list[Candidate], effort: float, stage: int) -> list[Candidate]:
        routing, running, heat = self._routing, [], HOT if self._routing.limits_trucks else WARM
        if routing.limits_trucks and stage and entrants:  # else a rival would win by its longer search alone
            routing.annealed(self.leader, effort * len(self._concerned(leader, entrants[0])), heat)
        for candidate in entrants:
            if self.must_end:
                return []
            focus = self._concerned(leader, candidate)
            if routing.limits_trucks and stage >= FLEET_STAGE:
                candidate = with_least_trucks(routing, candidate)
            lacks_truck = stage and candidate.violation
            candidate = routing.annealed(candidate, effort * len(focus), heat, focus, int(bool(lacks_truck)))
            reach = REACH * routing.arc_cost * len(focus) / math.sqrt(effort) + routing.truck_cost[0]
            least = min(candidate.penalised_cost, candidate.optimistic_cost)
            is_rival = candidate.depots != leader.depots or candidate.rank < leader.rank  # it may have drifted back
            if is_rival and (routing.incumbent.violation or least <= routing.incumbent.cost + reach):
                running.append(candidate)
        return running

    def _concerned(self, leader: Candidate, candidate: Candidate) -> np.ndarray:
        """The customers who have changed depots, or whose nearest one has opened or closed."""
        routing, changed = self._routing, sorted(candidate.depots ^ leader.depots)
        if leader.violation or not changed:
            return routing.customers
        involved = np.array(sorted(candidate.depots | leader.depots))
        nearest = involved[costs(routing.estimates, involved[:, None], routing.customers).argmin(axis=0)]
        concerned = np.isin(nearest, changed) | (self._depot_of(leader) != self._depot_of(candidate))
        return np.unique(routing.estimates.neighbours[[*routing.customers[concerned], *changed], :NEIGHBOURS])

    def _depot_of(self, candidate: Candidate) -> np.ndarray:
        """[customer]"""
        customers, tour = self._routing.customers, sites_of(candidate.tour)
        tour = tour[(tour >= 0) & (tour <= customers[-1])]
        is_depot, by_site = tour < self._routing.first_customer, np.full(customers[-1] + 1, -1)
        by_site[tour] = tour[is_depot][np.cumsum(is_depot) - 1]
        return by_site[customers]
