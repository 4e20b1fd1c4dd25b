"""The survey model: tables, their meaning, and the network that they describe."""
