"""`decide years=N`: which depots, trucks, plugs and grid connection in which year, and what that is worth."""
