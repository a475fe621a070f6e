"""Random problems with known answers, and the changes of scale that must leave those alone."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

import wlcp_fast as wf
from wlcp_fast.compat.scipy import linprog

INF = np.inf


def planted_bounds(rng, n, *, boxed):
    """x, its s, and bounds with which the pair is strictly complementary."""
    x, side = rng.uniform(0.5, 2, n), rng.choice([1, 0, -1] if boxed else [1, 0], n)
    side[:2] = 1, 0
    lb, ub = np.zeros(n), np.where(side < 0, x, INF)
    if boxed:
        lb[(side <= 0) & (rng.random(n) < 0.5)] = -INF
        ub[(side == 0) & (rng.random(n) < 0.3)] = 3.0
    return np.where(side > 0, 0.0, x), side * rng.uniform(0.5, 2, n), lb, ub


def random_matrix(rng, rows, columns):
    return rng.standard_normal((rows, columns)) * (rng.random((rows, columns)) < 0.6)


@dataclass
class Planted:
    """`answer` is that of the first variables, whose original values are (x - shift)/unit."""

    rng: np.random.Generator
    lb: np.ndarray
    ub: np.ndarray
    answer: np.ndarray
    is_feasible: bool
    shift: np.ndarray = field(init=False)
    unit: np.ndarray = field(init=False)
    largest_value: float = 1e7

    def __post_init__(self):
        self.shift, self.unit = np.zeros(self.answer.size), np.ones(self.answer.size)

    def error(self, x):
        return np.abs((x[: self.answer.size] / self.unit - self.shift) - self.answer).max()

    def links(self):
        """Coefficients on the original variables."""
        row = self.rng.standard_normal(self.answer.size)
        return np.pad(row, (0, self.lb.size - row.size))

    def idle_bounds(self, big):
        far = max(big * 10 ** self.rng.uniform(0, 18), 10 * self.largest_value)
        self.lb, self.ub = np.maximum(self.lb, -far), np.minimum(self.ub, far)

    def origin(self, big):
        n = self.answer.size
        self.shift = 1e6 * self.rng.uniform(-1, 1, n) * (self.rng.random(n) < 0.5)
        moved = np.pad(self.shift, (0, self.lb.size - n))
        self.lb, self.ub = self.lb + moved, self.ub + moved
        self.move(moved)

    def variable_units(self, big):
        units = np.ones(self.lb.size)
        units[self.rng.integers(self.answer.size)] = big ** self.rng.choice([-1, 1])
        self.change_units(units)

    def change_units(self, units):
        self.unit = self.unit * units[: self.answer.size]
        self.lb, self.ub = self.lb * units, self.ub * units
        self.rescale(units)


class PlantedLcp(Planted):
    def __init__(self, rng, kind, is_feasible):
        n = int(rng.integers(4, 30)) if rng.random() < 0.8 else int(rng.integers(160, 220))
        x, s, lb, ub = planted_bounds(rng, n, boxed=kind == "box")
        B, S = random_matrix(rng, n, n) / n**0.5, random_matrix(rng, n, n)
        self.M = B @ B.T + 0.3 * np.eye(n) + rng.choice([0, 0.3]) * (S - S.T)
        self.kind, self.w = kind, np.zeros(n)
        if kind == "weighted":
            x, s = x + 0.1, s + 0.1
            self.w = x * s
        self.q = s - self.M @ x
        if not is_feasible:
            # u'M = 0 and u'q = -1, for a u >= 0 on variables without an upper bound.
            lb[:3], ub[:3] = 0, INF
            self.M[2], self.q[2] = -self.M[0] - self.M[1], -1 - self.q[0] - self.q[1]
            self.M[:, 2] = -self.M[:, 0] - self.M[:, 1]
            self.M[2] = -self.M[0] - self.M[1]
        super().__init__(rng, lb, ub, x, is_feasible)

    def append(self, row, column, q):
        self.M = np.block([[self.M, column[:, None]], [row, 1.0]])
        self.q, self.w = np.append(self.q, q), np.append(self.w, 0)
        self.lb, self.ub = np.append(self.lb, 0), np.append(self.ub, INF)

    def separate_block(self, big):
        self.append(0 * self.q, 0 * self.q, big * self.rng.choice([-1, 1]))

    def idle_row(self, big):
        row = self.links()
        row[: 0 if self.is_feasible else 3] = 0
        self.append(row, -row, big)

    def dependent_row(self, big):
        self.append(self.links(), 0 * self.q, -big)

    def binding_row(self, big):
        row, column = self.links(), self.links()
        column[: 0 if self.is_feasible else 3] = 0
        self.q = self.q - column * (1 - row[: self.answer.size] @ self.answer / big)
        self.append(row, column / big, -big)

    def penalty(self, big):
        j, weight = (1 if self.is_feasible else 3), big ** self.rng.uniform(1, 2.5)
        self.M[j, j] += weight
        self.q[j] -= weight * self.answer[j]

    def cost(self, big):
        if self.is_feasible and self.kind != "weighted":
            self.q[0] += big

    def idle_bounds(self, big):
        # A finite ub would give an infeasible problem a solution, and forbids a weight.
        kept = np.isinf(self.ub) & (self.w > 0)
        kept[: 0 if self.is_feasible else 3] = True
        super().idle_bounds(big)
        self.ub[kept] = INF

    def row_units(self, big):
        i, factor = self.rng.integers(self.q.size), big ** self.rng.choice([-1, 1])
        self.M[i] *= factor
        self.q[i] *= factor
        self.w[i] *= factor

    def whole_units(self, big):
        factor = big ** self.rng.choice([-1, 1])
        if self.rng.random() < 0.5:
            self.change_units(np.full(self.q.size, factor))
        self.M, self.q, self.w = factor * self.M, factor * self.q, factor * self.w

    def move(self, moved):
        self.q = self.q - self.M @ moved

    def rescale(self, units):
        self.M, self.w = self.M / units, self.w * units

    def solve(self, **options):
        M = sp.csr_array(self.M) if self.q.size % 2 else self.M
        if self.kind == "general" and not self.lb.any() and np.isinf(self.ub).all():
            return wf.solve_general(M, -np.eye(self.q.size), None, -self.q, self.w, **options)
        return wf.solve(M, self.q, self.w, lb=self.lb, ub=self.ub, **options)


class PlantedProgram(Planted):
    """The first `equations` rows of C x <= d hold with equality."""

    def __init__(self, rng, kind, is_feasible):
        n = int(rng.integers(4, 25)) if rng.random() < 0.9 else int(rng.integers(60, 90))
        x, s, lb, ub = planted_bounds(rng, n, boxed=kind != "centering")
        free, self.kind = np.count_nonzero(s == 0), kind
        active = free // 2 if kind == "qp" else free
        self.equations = active if kind == "centering" else int(rng.integers(active // 2 + 1))
        rows = active if kind == "centering" else active + n
        self.C = random_matrix(rng, rows, n)
        self.C[:active, s == 0] = np.linalg.qr(rng.standard_normal((free, free)))[0][:active]
        is_active = np.arange(rows) < active
        self.d = self.C @ x + ~is_active * rng.uniform(0.5, 2, rows)
        B = random_matrix(rng, n, n) / n**0.5
        self.P = (B @ B.T + 0.3 * np.eye(n)) * (kind == "qp")
        self.q = s - self.P @ x - self.C.T @ (is_active * rng.uniform(0.5, 2, rows))
        super().__init__(rng, lb, ub, x, is_feasible)
        if not is_feasible:
            some = min(rows, 3)
            self.add_row(-self.C[:some].sum(axis=0), -self.d[:some].sum() - 1)

    def add_variable(self, cost):
        self.P, self.C = np.pad(self.P, (0, 1)), np.pad(self.C, ((0, 0), (0, 1)))
        self.q = np.append(self.q, cost)
        self.lb, self.ub = np.append(self.lb, 0), np.append(self.ub, INF)
        return np.eye(self.q.size)[-1]

    def add_row(self, row, limit):
        self.C, self.d = np.vstack([self.C, row]), np.append(self.d, limit)

    def separate_block(self, big):
        first = np.append(self.add_variable(-1.0), 0)
        self.add_row(first + self.add_variable(1.0), big)

    def idle_row(self, big):
        self.add_row(self.links(), big)

    def dependent_row(self, big):
        new = self.add_variable(0.0)
        self.add_row(self.links() + new, big)
        self.C, self.d = np.roll(self.C, 1, axis=0), np.roll(self.d, 1)
        self.equations += 1

    def binding_row(self, big):
        new, links = self.add_variable(-1.0), self.links()
        self.add_row(links + new, big)
        self.q -= links

    def penalty(self, big):
        if self.kind == "qp":
            weight = big ** self.rng.uniform(1, 2.5)
            self.P[1, 1] += weight
            self.q[1] -= weight * self.answer[1]

    def cost(self, big):
        """A price for shortage: on a variable that stays 0, or on one that must be 1."""
        shortage = self.add_variable(big)
        if self.rng.random() < 0.5:
            self.add_row(np.eye(self.q.size)[0] - shortage, -1.0)
        elif self.is_feasible:
            self.C[-1] -= shortage

    def row_units(self, big):
        i, factor = self.rng.integers(self.d.size), big ** self.rng.choice([-1, 1])
        self.C[i] *= factor
        self.d[i] *= factor

    def whole_units(self, big):
        factor, part = big ** self.rng.choice([-1, 1]), self.rng.integers(3)
        if part == 0:
            self.P, self.q = factor * self.P, factor * self.q
        elif part == 1:
            self.C, self.d = factor * self.C, factor * self.d
        else:
            self.change_units(np.full(self.q.size, factor))

    def move(self, moved):
        self.q, self.d = self.q - self.P @ moved, self.d + self.C @ moved

    def rescale(self, units):
        self.P, self.q, self.C = self.P / np.outer(units, units), self.q / units, self.C / units

    def solve(self, **options):
        k, rows = self.equations, self.d.size
        if self.kind == "centering" and not self.lb.any() and np.isinf(self.ub).all():
            slacks = (np.eye(rows) * np.abs(self.C).max(axis=1))[:, k:]
            A, c = np.hstack([self.C, slacks]), np.pad(self.q, (0, rows - k))
            return wf.solve_centering(A, self.d, c, 0, **options)
        constraints = self.C[k:], self.d[k:], self.C[:k], self.d[:k]
        if self.kind == "linprog":
            result = linprog(self.q, *constraints, bounds=np.c_[self.lb, self.ub])
            result.status = {0: "solved", 2: "infeasible", 3: "unbounded"}.get(result.status)
            return result
        return wf.solve_qp(self.P, self.q, *constraints, self.lb, self.ub, **options)


KINDS = dict.fromkeys(("lcp", "box", "weighted", "general"), PlantedLcp)
KINDS |= dict.fromkeys(("lp", "linprog", "qp", "centering"), PlantedProgram)
# In the order in which they are applied.
CHANGES = (
    "separate_block", "idle_row", "dependent_row", "binding_row", "penalty", "cost", "origin",
    "idle_bounds", "row_units", "variable_units", "whole_units",
)  # fmt: skip


def changed_problem(kind, seed, changes=None):
    """One problem in four is infeasible. Without `changes`, two or three are drawn."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind), len((changes or [""])[0])])
    problem = KINDS[kind](rng, kind, is_feasible=seed % 4 > 0)
    drawn = np.sort(rng.choice(len(CHANGES), rng.integers(2, 4), replace=False))
    problem.changes = changes or [CHANGES[i] for i in drawn]
    for change in problem.changes:
        big = 10 ** rng.uniform(6, 12)
        getattr(problem, change)(big)
        problem.largest_value = max(problem.largest_value, big)
    return problem


def outcome(problem, result):
    """ "right"; "wrong" for a status that is false; else "unsolved"."""
    if result.status == "solved":
        return "right" if problem.is_feasible and problem.error(result.x) <= 1e-6 else "wrong"
    if result.status in ("infeasible", "unbounded"):
        return "wrong" if problem.is_feasible or result.status == "unbounded" else "right"
    return "unsolved"
