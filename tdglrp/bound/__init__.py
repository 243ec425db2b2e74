"""A lower bound on the cost of every feasible plan.

The problem is relaxed to a linear program (`relaxation`) over open depots, trucks per depot, the depot of each
customer and undirected edges. An edge costs the least that either direction can, empty, at any time of the shift
(`floors`). A customer's demand pays the energy of carrying it along the shortest path from its depot. The trucks must
carry the demand, fit their hours into the shift, and fast-charge whatever their batteries do not hold. Windows only
bar edges, so the bound is weaker where they are tight.

Rounded capacity cuts (`cuts`) are added as they are found violated, and a best-first search branches on the depots and
the numbers of trucks (`branching`). The bound is that of the cheapest open branch, so it can stop at any moment.

In a problem of middle size, the cheapest branches then go on over whole routes (`routes`), which a search generates
(`pricing`, `completions`). Those know the real traffic, the loads and the windows.

HiGHS only proposes the multipliers. Each bound is worked out from them by weak duality (`program`), so it depends
neither on the solver's tolerances nor on its having finished.

In a large problem each customer keeps its nearest customers and depots, and one stand-in for all the others that costs
as little as the cheapest of them. That weakens the bound and keeps it valid.
"""

from tdglrp.bound.branching import lower_bound, shared_bound

__all__ = ["lower_bound", "shared_bound"]
