"""The explicit fractional Euler scheme: the kernel integrated against f held over each step."""

from fracflu.solvers.classical.abm import predict_and_correct
from fracflu.solvers.problem import Problem, Solution


def solve(problem: Problem, step: float) -> Solution:
    """Solve with a fixed step, by the Adams predictor with no correction."""
    return predict_and_correct(problem, "euler", step, corrections=0)
