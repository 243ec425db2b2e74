"""What one run of any solver is asked to do."""

from dataclasses import dataclass

from tdglrp.settings.fields import setting


@dataclass(frozen=True)
class Run:
    seed: int = setting(0, "the solver's seed", least=0, most=2**63 - 1)
    time_limit: float | None = setting(None, "seconds of search", above=0)
    lower_bound: bool = setting(False, "also prove a lower bound on the cost")
    planning_margin: float = setting(
        0.0,
        "plan as if driving, service and consumption took this share more, then price the plan as it is",
        least=0,
        most=10,
    )
    planning_speeds: str = setting(
        "actual",
        "'average' plans with one speed for all roads and hours, then prices the plan at the actual speeds",
        choices=("actual", "average"),
    )
