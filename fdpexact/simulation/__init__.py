"""The simulations of Section 4: two-sided tests of correlated normal statistics.

Results are estimates with 95% confidence intervals. They depend on the seed, and not on the
number of workers.
"""

from fdpexact.simulation._model import Contender, Estimate, Scenario, simulate
from fdpexact.simulation._plot import plot
from fdpexact.simulation._studies import study

__all__ = ["Contender", "Estimate", "Scenario", "plot", "simulate", "study"]
