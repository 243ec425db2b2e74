"""The largest input that is accepted. Arc tables grow with the square of the sites."""

MAX_SITES = 10_000
MAX_ROAD_SITES = 6_000  # on real roads, where an arc has some ten segments
MAX_AMOUNT = 1e15  # of kilograms or money; sums of such numbers stay finite
MAX_ID_LENGTH = 200
MAX_YEARS = 30
MAX_PERIODS = 2_880  # one a minute for two days
MAX_ROAD_CLASSES = 100
MAX_SPEED_KMH = 500
MAX_SEGMENT_KM = 1e12  # room for a length that stands for "no road"
MAX_ROWS = 100_000  # of any table that has no limit of its own
MAX_ARC_ROWS = 40_000_000
MAX_TRAVEL_TIMES = 25_000_000  # pairs of sites times periods
MAX_ORDER_ROWS = 1_000_000

MEGABYTE = 10**6
MAX_TABLE_BYTES = 50 * MEGABYTE
MAX_ORDER_BYTES = 200 * MEGABYTE
MAX_CLRP_BYTES = 5 * MEGABYTE
MAX_ARCS_BYTES = 1_500 * MEGABYTE
MAX_RESPONSE_BYTES = 250 * MEGABYTE  # of a router's JSON
MAX_WORKBOOK_BYTES = 250 * MEGABYTE  # once unpacked
MAX_EXTRACT_BYTES = 500 * MEGABYTE
MAX_ROAD_POINTS = 20_000_000
TOLERANCE = 1e-9  # on every limit, so that 0.1 + 0.2 fits in 0.3
