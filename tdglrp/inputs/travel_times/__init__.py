"""Matrices of travel times, as routers and map services give them, for the whole day or for each hour."""
