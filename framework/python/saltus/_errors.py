"""The exception for what a caller got wrong."""


class ModelError(ValueError):
    """A mistake in a model. The message names its place and its cause.

    Example:
        >>> import saltus
        >>> try:
        ...     saltus.simulate({"initial": {"x": 1}, "flow": {"x": "-k*x"}, "horizon": {"time": 1}})
        ... except saltus.ModelError as error:
        ...     print(str(error).split(";")[0])
        model.flow.x:1:2: unknown name 'k'
    """

    __module__ = "saltus"


class NoOrbitError(RuntimeError):
    """`orbit` found no periodic orbit. The message says why.

    Example:
        >>> import saltus
        >>> count = {"name": "tick", "every": 1, "reset": {"n": "n + 1"}}
        >>> try:
        ...     saltus.orbit({"initial": {"n": 0}, "jumps": [count], "horizon": {"time": 4}}, "tick")
        ... except saltus.NoOrbitError as error:
        ...     print(str(error).partition(":")[0])
        there is no periodic orbit near the run
    """

    __module__ = "saltus"
