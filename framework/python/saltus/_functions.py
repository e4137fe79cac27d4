"""Models whose dynamics or objective are Python functions. functions.cpp calls the objects made here."""

import difflib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import ModelError
from ._model import Model

Array: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[..., Any]

# In the order of their numbers in <saltus/plugin.h>.
TRIGGERS = ("when", "rising", "falling", "crossing", "at", "every")
DYNAMICS = ("flow", "flow_set", "jumps", "define")


def separate(model: Model) -> tuple[Model, "System | None", "Objective | None"]:
    """Takes the functions out of a model."""
    if not isinstance(model, Mapping):
        return model, None, None
    rest = dict(model)
    if has_function(rest.get("events")):
        raise ModelError("model: unknown key 'events'; the event functions of solve_ivp go under 'jumps'")
    system = System(rest) if any(has_function(rest.get(key)) for key in DYNAMICS) else None
    objective = rest.get("objective")
    if isinstance(objective, Mapping) and any(map(callable, objective.values())):
        return rest, system, Objective(rest)
    return rest, system, None


def has_function(value: Any, depth: int = 2) -> bool:
    items = value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
    return callable(value) or (depth > 0 and any(has_function(item, depth - 1) for item in items))


def refuse_unknown(given: Mapping[str, Any], known: Collection[str], where: str) -> None:
    for key in given:
        if key not in known:
            near = difflib.get_close_matches(str(key), known, 1)
            hint = f"did you mean {near[0]!r}?" if near else "expected " + ", ".join(known)
            raise ModelError(f"{where}: unknown key {key!r}; {hint}")


def function(value: Any, where: str) -> Function:
    if not callable(value):
        raise ModelError(f"{where} must be a function, as the model's others are, but is {value!r}")
    checked: Function = value
    return checked


def numbers(value: Any, where: str) -> Array:
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.ndim > 1 or not np.isfinite(array).all():
        raise ModelError(f"{where} must be a finite number or a list of them, but is {value!r}")
    return array


def sized(given: Any, size: int, where: str) -> Callable[..., Array]:
    """The function, made to return `size` floats or say why it cannot."""
    call = function(given, where)

    def checked(*arguments: Any) -> Array:
        returned = call(*arguments)
        values = np.asarray(returned)
        if values.size != size or values.dtype.kind not in "fiub":
            raise ModelError(f"{where} must return {size} real number(s), but returned {returned!r}")
        return np.array(values, dtype=float, order="C")  # a copy: the function may reuse its array

    return checked


def stacked(functions: list[Callable[..., Array]]) -> Callable[[float, Array], Array]:
    """One function of all their values. Each gets its own x, which it may change."""
    if len(functions) == 1:
        return functions[0]
    return lambda t, x: np.concatenate([each(t, x.copy()) for each in functions], axis=None)


def trigger_of(key: str, event: Any, where: str) -> str:
    """The trigger, narrowed by the `direction` that solve_ivp reads from an event function."""
    direction = float(numbers(getattr(event, "direction", 0), f"{where}.{key}.direction"))
    if direction == 0:
        return key
    meant = "rising" if direction > 0 else "falling"
    if key not in ("crossing", meant):
        raise ModelError(f"{where}.{key} has direction = {direction:g}, so its key must be {meant!r}")
    return meant


def stops_run(given: Mapping[str, Any], event: Any, where: str) -> bool:
    """The jump's `stop`, or else the `terminal` that solve_ivp reads from an event function."""
    if "stop" in given:
        if given["stop"] not in (True, False):
            raise ModelError(f"{where}.stop must be True or False, but is {given['stop']!r}")
        return bool(given["stop"])
    terminal = getattr(event, "terminal", None) or False
    if terminal not in (True, False):
        raise ModelError(
            f"{where} has terminal = {terminal!r}, but a jump cannot count; give it 'stop': False, and end "
            "the run with 'horizon': {'jumps': N}"
        )
    # With solve_ivp, a reset needs a terminal event and a loop that starts the solver again.
    if terminal and "reset" in given:
        raise ModelError(
            f"{where} has a 'reset' and a function with terminal = True; add 'stop': False to go on after "
            "the reset, or 'stop': True to end the run"
        )
    return bool(terminal)


@dataclass
class State:
    name: str
    size: int
    is_vector: bool


@dataclass
class Jump:
    name: str
    trigger: int
    stops: bool
    condition: Function | None = None
    reset: Function | None = None
    first_guard: int = 0
    guard_count: int = 0
    times: list[float] = field(default_factory=list)


class System:
    """Its functions take (t, x), where x holds all the states in the order of `initial`."""

    def __init__(self, model: dict[str, Any]) -> None:
        for key in ("plugin", "modes", "components"):
            if key in model:
                raise ModelError(f"model.{key} cannot be combined with Python functions")
        self._read_start(model)
        flow, flow_set, jumps, outputs = (model.pop(key, None) for key in DYNAMICS)
        self.flow = None if flow is None else sized(flow, self._x.size, "model.flow")

        self.guard_names: list[str] = []
        self._guards: list[Callable[..., Array]] = []
        self.flow_set_size = 0 if flow_set is None else self._add_guards(flow_set, "model.flow_set")
        jumps = [jumps] if callable(jumps) else jumps
        if not isinstance(jumps, list | tuple | None):
            raise ModelError("model.jumps must be a list of dicts")
        self.jumps = [self._read_jump(jump, k) for k, jump in enumerate(jumps or ())]
        self.guards = stacked(self._guards)

        if not isinstance(outputs, Mapping | None):
            raise ModelError("model.define must be a dict of names to functions")
        outputs = outputs or {}
        self.output_names = [str(name) for name in outputs]
        self.outputs = stacked([sized(each, 1, f"model.define.{name}") for name, each in outputs.items()])

    def _read_start(self, model: dict[str, Any]) -> None:
        initial = model.get("initial")
        if initial is not None and not isinstance(initial, Mapping):
            initial = {"x": np.atleast_1d(numbers(initial, "model.initial"))}
        if not initial:
            raise ModelError("the model needs 'initial': a list of numbers, or a dict of the states")
        values = {str(name): numbers(value, f"model.initial.{name}") for name, value in initial.items()}
        model["initial"] = values
        self.states = [State(name, value.size, value.ndim == 1) for name, value in values.items()]
        self._x = np.concatenate(list(values.values()), axis=None)
        horizon = model.get("horizon")
        start = horizon.get("start", 0) if isinstance(horizon, Mapping) else 0
        self._t = float(numbers(start, "model.horizon.start"))

    def _add_guards(self, given: Any, where: str) -> int:
        first = np.asarray(function(given, where)(self._t, self._x.copy()))
        if first.dtype.kind == "b":
            raise ModelError(
                f"{where} must return a number that passes through 0, not True or False: "
                "write x[0] - 1 for x[0] >= 1, so that the instant can be located"
            )
        self._guards.append(sized(given, first.size, where))
        self.guard_names += [where] if first.size == 1 else [f"{where}[{k}]" for k in range(first.size)]
        return int(first.size)

    def _read_jump(self, given: Any, index: int) -> Jump:
        where = f"model.jumps[{index}]"
        if callable(given):
            given = {"crossing": given}
        if not isinstance(given, Mapping):
            raise ModelError(f"{where} must be a dict, such as {{'falling': guard, 'reset': function}}")
        refuse_unknown(given, (*TRIGGERS, "name", "if", "reset", "stop"), where)
        triggers = [key for key in TRIGGERS if key in given]
        if len(triggers) != 1:
            raise ModelError(f"{where} needs exactly one of {', '.join(TRIGGERS)}")
        key, event = triggers[0], given[triggers[0]]
        trigger = TRIGGERS.index(trigger_of(key, event, where))
        jump = Jump(str(given.get("name", f"jump_{index + 1}")), trigger, stops_run(given, event, where))

        if key in ("at", "every"):
            jump.times = np.atleast_1d(numbers(given[key], f"{where}.{key}")).tolist()
        else:
            jump.first_guard = len(self.guard_names)
            jump.guard_count = self._add_guards(given[key], f"{where}.{key}")
            if key != "when" and jump.guard_count != 1:
                raise ModelError(f"{where}.{key} must return one number")
        if "if" in given:
            if key == "when":
                raise ModelError(f"{where}: 'when' takes no 'if'; return one number for each condition")
            condition = function(given["if"], f"{where}.if")
            jump.condition = lambda t, x: bool(condition(t, x))
        if "reset" in given:
            jump.reset = sized(given["reset"], self._x.size, f"{where}.reset")
        return jump


class Objective:
    """Its dimension is that of `initial.x1`."""

    def __init__(self, model: dict[str, Any]) -> None:
        given, initial = model["objective"], model.get("initial")
        refuse_unknown(given, ("f", "gradient", "hessian_product", "constants"), "model.objective")
        if not isinstance(initial, Mapping) or "x1" not in initial:
            raise ModelError("a Python objective takes its dimension from model.initial.x1, which is missing")
        self.dimension = numbers(initial["x1"], "model.initial.x1").size
        self.f = sized(given.get("f"), 1, "model.objective.f")
        self.gradient = sized(given.get("gradient"), self.dimension, "model.objective.gradient")
        self.hessian_product = sized(
            given.get("hessian_product", self._difference), self.dimension, "model.objective.hessian_product"
        )
        self._functions = [given.get(key) for key in ("f", "gradient", "hessian_product")]
        model["objective"] = {"constants": given.get("constants")}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Objective) and (self.dimension, self._functions) == (
            other.dimension,
            other._functions,
        )

    def _difference(self, x: Array, v: Array) -> Array:
        length = np.linalg.norm(v)
        if length == 0:
            return np.zeros_like(x)
        # The cube root of the rounding balances it against a central difference's truncation.
        step = 6e-6 * (1 + np.linalg.norm(x)) / length
        ahead = self.gradient(x + step * v)
        return np.asarray((ahead - self.gradient(x - step * v)) / (2 * step))
