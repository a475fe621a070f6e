"""One large number changes nothing when a front-end stands between the model and the solver."""

from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.mixed_scales import CHANGES, changed_problem, outcome


def by_cvxpy(p):
    cp = pytest.importorskip("cvxpy")
    from wlcp_fast.compat.cvxpy import WlcpFast

    x, k, low, high = cp.Variable(p.q.size), p.equations, np.isfinite(p.lb), np.isfinite(p.ub)
    rows = [p.C[:k] @ x == p.d[:k]] if k else []
    rows += [p.C[k:] @ x <= p.d[k:], x[low] >= p.lb[low]]
    rows += [x[high] <= p.ub[high]] if high.any() else []
    cost = p.q @ x + (cp.quad_form(x, cp.psd_wrap(p.P)) / 2 if p.P.any() else 0)
    problem = cp.Problem(cp.Minimize(cost), rows)
    try:
        problem.solve(solver=WlcpFast())
    except cp.SolverError:
        return "failed", None
    return problem.status.replace("optimal", "solved"), x.value


def by_qpsolvers(p):
    qpsolvers = pytest.importorskip("qpsolvers")
    from wlcp_fast.compat.qpsolvers import register

    register()
    k = p.equations
    problem = qpsolvers.Problem(p.P, p.q, p.C[k:], p.d[k:], p.C[:k], p.d[:k], p.lb, p.ub)
    solution = qpsolvers.solve_problem(problem, "wlcp_fast")
    return "solved" if solution.found else solution.extras["result"].status, solution.x


def by_pyomo(p):
    pyo, mpec = pytest.importorskip("pyomo.environ"), pytest.importorskip("pyomo.mpec")
    import wlcp_fast.compat.pyomo  # noqa: F401

    def condition(m, i):
        s = sum(float(p.M[i, j]) * m.x[j] for j in np.flatnonzero(p.M[i]).tolist()) + p.q[i]
        low, high = (float(bound[i]) if np.isfinite(bound[i]) else None for bound in (p.lb, p.ub))
        if low is None and high is None:
            return mpec.complements(s == 0, m.x[i])
        if low is None or high is None:
            sides = (m.x[i] >= low, s >= 0) if high is None else (m.x[i] <= high, s <= 0)
            return mpec.complements(*sides)
        return mpec.complements(pyo.inequality(low, m.x[i], high), s)

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(p.q.size))
    m.pairs = mpec.Complementarity(range(p.q.size), rule=condition)
    ending = str(pyo.SolverFactory("wlcp_fast").solve(m).solver.termination_condition)
    return ending.replace("optimal", "solved"), np.array([v.value for v in m.x.values()])


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("solve", "kind"), [(by_cvxpy, "lp"), (by_cvxpy, "qp"), (by_qpsolvers, "qp"), (by_pyomo, "box")]
)
def test_changes_of_scale_leave_the_answer_alone(solve, kind):
    outcomes = []
    for seed in range(3 * len(CHANGES) + 3):
        alone = [CHANGES[seed % len(CHANGES)]] if seed < 2 * len(CHANGES) else None
        problem = changed_problem(kind, seed, alone)
        status, x = solve(problem)
        outcomes.append(outcome(problem, SimpleNamespace(status=status, x=x)))
    assert "wrong" not in outcomes
    assert outcomes.count("right") >= 0.97 * len(outcomes)
