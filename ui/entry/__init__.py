"""Entering data: a new network, points and observations from the map, and the points' roles."""
