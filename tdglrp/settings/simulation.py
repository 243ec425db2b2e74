"""What a simulation assumes."""

from dataclasses import dataclass

from tdglrp.settings.fields import setting


@dataclass(frozen=True)
class Noise:
    """Each spread is the standard deviation of a lognormal factor whose mean is 1."""

    days: int = setting(10_000, "how many days to simulate", least=1, most=200_000)
    seed: int = setting(0, "of the random days", least=0, most=2**63 - 1)
    traffic_sd: float = setting(0.15, "spread of driving times in a period, shared by all trucks", least=0, most=2)
    traffic_correlation: float = setting(0.7, "between one period's traffic and the next's", least=0, most=1)
    incidents_per_100_km: float = setting(0.2, "mean number, each on one arc of one truck", least=0, most=100)
    incident_min: float = setting(20.0, "mean delay of an incident, which is exponential", least=0, most=1440)
    service_sd: float = setting(0.25, "spread of each stop's service time", least=0, most=2)
    consumption_sd: float = setting(0.08, "spread of each truck's energy or fuel, for a whole day", least=0, most=2)
