"""A fast solver for large sparse weighted linear complementarity problems.

The public names are those listed here, in `methods`, in `problems` and in `compat`. Anything
whose name or module starts with an underscore is private.
"""

from . import methods, problems
from ._api import fisher_market, solve, solve_centering, solve_general, solve_qp
from ._batch import solve_many
from ._core.options import Options
from ._core.result import Info, Iteration, Progress, Result, Status
from ._forms.lcp_result import Gradient, LcpResult
from ._forms.market import MarketResult
from ._forms.qp import QpResult
from ._io import read
from ._problem import Centering, GeneralLcp, Lcp, Market, Problem, Qp
from ._solver import Solver
from .methods._direction import Direction

__version__ = "0.1.0"

__all__ = [
    "Centering",
    "Direction",
    "GeneralLcp",
    "Gradient",
    "Info",
    "Iteration",
    "Lcp",
    "LcpResult",
    "Market",
    "MarketResult",
    "Options",
    "Problem",
    "Progress",
    "Qp",
    "QpResult",
    "Result",
    "Solver",
    "Status",
    "fisher_market",
    "methods",
    "problems",
    "read",
    "solve",
    "solve_centering",
    "solve_general",
    "solve_many",
    "solve_qp",
]
