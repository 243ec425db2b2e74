# The case study of Chen, Wei, Han, Tang, Jiang and Wang, Smart Cities 2026, 9(2), 34,
# doi:10.3390/smartcities9020034. Its node n is Dn up to 15, and C(n-15) above.
coordinates: gcj02  # the paper took its sites from AMap
