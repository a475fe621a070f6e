"""Adapters for other packages' calls. Import the one you need, as each loads its own front-end:

`cvxpy`, `lemkelcp`, `pyomo`, `qpsolvers`, `quantecon` and `scipy`.
"""
