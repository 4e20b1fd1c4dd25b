"""The parcel map: its boundaries, how they move with their corners, areas, and checks."""
