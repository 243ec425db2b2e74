"""Ray: a private local one or a user's cluster, and the pool of actors that works on it."""
