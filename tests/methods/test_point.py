import numpy as np
import pytest

from wlcp_fast._forms import lcp
from wlcp_fast._plan.backends import backends_for
from wlcp_fast._plan.systems import Systems
from wlcp_fast._runtime.ledger import Stop
from wlcp_fast.methods._point import Point, Step


@pytest.mark.parametrize(("distance", "cause"), [(1e-30, "rounding"), (0.5, "smaller theta")])
def test_a_step_to_a_negative_x_names_its_cause(distance, cause):
    """The solution is x = (0, 1), s = (1, 0)."""
    form = lcp.form(np.eye(2), [1.0, -1.0], None, 0.0, np.inf)
    x, s = np.array([[0.0, 1.0], [1.0, 0.0]]) + distance
    point = Point(form, Systems(form.analysis, backends_for("auto")), x, s)
    dx = np.array([-2 * distance, 0.0])
    with pytest.raises(Stop) as stop:
        point.advance(Step(dx, dx, dx))
    assert cause in stop.value.reason
