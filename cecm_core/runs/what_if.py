"""What happens if one chosen point is to go next."""

from contextlib import closing

from ..errors import InputError
from ..events import Rejected, Rejection, Step
from ..methods.method import Method
from ..problems.problem import Problem
from ..solver import trace


def try_removing(problem: Problem, method: Method, start: Step, point: int) -> Step | Rejected:
    """The end of the first attempt. A user's own method chooses its own points, so `Damped` stands in for it."""
    if obstacle := problem.discrete_stage().obstacle:
        raise InputError(obstacle)
    exact = method.changed(target_error=None, max_points=None) if method.budget else method
    with closing(trace(problem, None if method.is_own else exact, start=start, remove=point)) as events:
        for event in events if len(start.rule) > 1 else ():
            if (isinstance(event, Rejected) and event.targets) or (isinstance(event, Step) and event.stage != "fixed"):
                return event
    return Rejected((point,), Rejection.STALLED, 1.0)  # no point would be left to make up for it
