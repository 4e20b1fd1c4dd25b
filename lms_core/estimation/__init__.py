"""A network put to the solver: its equations, what they determine, its fit and its cofactors."""
