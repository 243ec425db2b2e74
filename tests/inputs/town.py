"""A depot and two customers, to which a test adds its own columns."""

DEPOTS = "id,lon,lat,capacity_kg,fixed_cost\nN,116.4,39.98,5000,900\n"
HEADER, ROWS = "id,lon,lat,demand_kg,service_h", ("A,116.35,39.95,500,0.2", "B,116.45,39.93,400,0.25")


def customers(headers="", first="", second=""):
    return "".join(
        f"{row}{more and ','}{more}\n" for row, more in zip((HEADER, *ROWS), (headers, first, second), strict=True)
    )


def windows(instance):
    return list(zip(instance.customers.earliest_h.tolist(), instance.customers.latest_h.tolist(), strict=True))
