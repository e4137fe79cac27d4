"""Simulates hybrid systems: states that flow by an ODE and jump.

`simulate` runs a model once, `sweep` runs it at many values of its keys, `compare` sets several models
side by side, and `orbit` finds a periodic orbit.

Example:
    >>> import saltus
    >>> result = saltus.simulate({"initial": {"x": 1}, "flow": {"x": "-x"}, "horizon": {"time": 1}})
    >>> print(f"{result['x'][-1]:.6f}")
    0.367879
"""

from _saltus.python import engine

from ._compare import compare
from ._errors import ModelError, NoOrbitError
from ._orbit import orbit
from ._result import Result
from ._simulate import simulate
from ._sweep import sweep

__all__ = ["ModelError", "NoOrbitError", "Result", "compare", "orbit", "simulate", "sweep"]
__version__: str = engine.version

compare.__module__ = orbit.__module__ = simulate.__module__ = sweep.__module__ = __name__
