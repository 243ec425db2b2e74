"""The stages of the colony, set up so that a test can drive one part at a time."""

from dataclasses import replace

import numpy as np

import tdglrp
from tdglrp.pricing.tables import full_tables
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.tours import join_tour, read_tour, split_tour
from tdglrp.solvers.paper.ants import TransitionRule
from tdglrp.solvers.paper.colony import RoutingStage
from tdglrp.solvers.paper.feedback import LocationStage
from tests.reference import random_plan

PAPER_SOLVERS = ("tsi_lr_iaco", "iaco", "lr_aco")


class Bench:
    """A routing stage with its working plan in reach."""

    def __init__(self, problem, seed=0, **parameters):
        self.problem, self.tables, self.depots = problem, full_tables(problem), len(problem.depot_ids)
        self.sites = self.depots + len(problem.customer_ids)
        self.stage = RoutingStage(problem, Colony(**parameters), tdglrp.Progress(1), seed)
        self.estimates, self.solution = self.stage.estimates, self.stage.solution

    def load(self, site_routes):
        read_tour(self.solution, join_tour(self.solution, site_routes))

    def load_random(self, seed):
        """Any plan whose routes fit the working plan's arrays."""
        longest = self.solution.sites.shape[1] - 2
        site_routes = [
            [depot, *customers[first : first + longest]]
            for depot, *customers in self.problem.site_routes(random_plan(self.problem, seed))
            for first in range(0, len(customers), longest)
        ]
        self.load(site_routes)
        return site_routes

    @property
    def ant(self):
        return self.stage.working_ant()

    @property
    def site_routes(self):
        return split_tour(self.ant.tour, self.depots)

    def location_stage(self, **parameters):
        return LocationStage(self.tables, self.stage.empirical.cost, Colony(**parameters))

    def rule(self, **given):
        """No preference at all, apart from what is given."""
        ones, zeros = np.ones((self.sites, self.sites)), np.zeros(self.depots)
        return TransitionRule(ones, ones[: self.depots], zeros > 0, zeros, zeros + 1)._replace(**given)


def changed(problem, depots=None, customers=None, **scenario):
    """The problem with other columns of its tables, or other settings."""
    instance = problem.instance
    tables = {
        name: table._replace(**{key: np.full(len(table.id), values, float) for key, values in (new or {}).items()})
        for name, table, new in (("depots", instance.depots, depots), ("customers", instance.customers, customers))
    }
    return tdglrp.Problem(replace(instance, **tables), replace(problem.scenario, **scenario))
