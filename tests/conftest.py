from hypothesis import HealthCheck, settings

# Seeded, and with no deadline: a first example may have to compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
