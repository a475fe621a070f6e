"""Reduce the Newton system (M + diag(d)) dx = rhs to the cheapest linear system, and solve it."""
