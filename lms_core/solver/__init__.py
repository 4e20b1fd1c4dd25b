"""Sparse nonlinear least squares over nodes of two unknowns each. It knows nothing of surveys."""
