"""Small hybrid models from a seed, each of which can be written in several ways that mean the same.

SALTUS_MODELS in the environment sets how many seeds the tests try.
"""

import os
import random
from dataclasses import dataclass

SEEDS = range(int(os.environ.get("SALTUS_MODELS", "24")))
END = 6


@dataclass(frozen=True)
class Spelling:
    time: float = 1  # the model's time for one unit of the plain model's
    state: float = 1  # likewise for the state x
    guard: float = 1  # a factor on both sides of each comparison
    negated: bool = False  # a < b is written `not a >= b`
    unused: bool = False  # a state and a guard that nothing depends on
    far: bool = False  # a distant horizon, and a stop at the old one
    grid: bool = False


def generate(seed, spelling=None):
    """An oscillator in x and y with a slow state z, and a random choice of branches and jumps.

    The parameters a, b and c enter its flow, its thresholds, its resets and its clocks.
    """
    s = spelling or Spelling()
    rng = random.Random(seed)
    x, t = f"(x/{s.state!r})", f"(t/{s.time!r})"

    def number(low, high):
        return f"({round(rng.uniform(low, high), 3)})"

    def less(a, b, strict=True):
        a, b = f"{s.guard!r}*({a})", f"{s.guard!r}*({b})"
        if s.negated:
            return f"(not {a} {'>=' if strict else '>'} {b})"
        return f"{a} {'<' if strict else '<='} {b}"

    def edge(value):
        return f"{s.guard!r}*({value})"

    force = [
        f"-a*{rng.choice([x, f'sin({x})', f'({x} + {x}^3/4)'])}",
        *rng.sample(
            [
                f"-{number(0.05, 0.3)}*y",
                f"-{number(0.05, 0.3)}*y*abs(y)",
                f"-{number(0.1, 0.5)}*c*sign(y)",
                f"{number(0.2, 1)}*cos({number(0.5, 3)}*{t})",
                f"if({less(x, f'{number(-0.5, 0.5)}*b')}, {number(-1, 1)}, {number(-1, 1)})",
                f"-{number(1, 8)}*max({x} - {number(0.1, 0.6)}*b, 0)",
                f"{number(-0.5, 0.5)}*z",
            ],
            rng.randint(1, 3),
        ),
    ]
    wall, level, strict = f"{number(-0.7, -0.2)}*b", f"{number(0.3, 0.9)}*b", rng.random() < 0.5
    bounce = {"y": f"-{number(0.8, 0.95)}*c*y"}
    impact = rng.choice(
        [{"falling": edge(f"{x} - {wall}")}, {"when": f"{less(x, wall, strict)} and {less('y', 0, strict)}"}]
    )
    choices = [
        impact | {"name": "impact", "reset": bounce},
        {"name": "fire", "when": less(level, "z", strict), "reset": {"z": f"{number(0, 0.2)}*c*sin(y)"}},
        {
            "name": "tick",
            "every": f"{number(0.4, 1.7)}*b*{s.time!r}",
            "reset": {"y": f"y + {number(-0.3, 0.3)}*z"},
        },
        {"name": "dose", "at": f"{number(0.5, 4)}*c*{s.time!r}", "reset": {"y": f"y + {number(-0.5, 0.5)}"}},
        {
            "name": "section",
            rng.choice(["rising", "falling", "crossing"]): edge(
                f"y - {number(0.2, 0.6)}*{x} - {number(0.05, 0.3)}"
            ),
            "if": less(number(-1, 0), x),
            "reset": {"z": "z/2"},
        },
    ]
    jumps = rng.sample(choices, rng.randint(1, 4))
    rates = {"x": f"{s.state!r}*y", "y": " + ".join(force), "z": f"{number(0.5, 1.5)} - z/2 + {x}/4"}
    model = {
        "parameters": {"a": round(rng.uniform(0.8, 4), 3), "b": 1, "c": 1},
        "initial": {
            "x": s.state * round(rng.uniform(0.6, 1.4), 3),
            "y": round(rng.uniform(0.1, 0.6), 3),
            "z": 0,
        },
        "flow": {name: f"({rate})/{s.time!r}" for name, rate in rates.items()},
        "jumps": jumps,
        "horizon": {"time": END * s.time},
    }
    if rng.random() < 0.4:
        band = f"{number(0.05, 0.3)}*b"
        model["modes"] = {
            "free": {"jumps": [{"name": "on", "when": less(x, f"-{band}", strict), "to": "pushed"}]},
            "pushed": {
                "flow": {"y": f"({rates['y']} + {number(0.2, 1)})/{s.time!r}"},
                "jumps": [{"name": "off", "when": less(band, x, strict), "to": "free"}],
            },
        }
    if s.unused:
        model["initial"]["w"] = 1000
        model["flow"]["w"] = f"(abs(y - 0.123) - w/10)/{s.time!r}"
        jumps.append({"name": "never", "when": f"{less(100, x)} and {less('sin(3*y)', 0.4)}"})
    if s.far:
        model["horizon"]["time"] *= 1e9
        jumps.append({"name": "end", "at": END * s.time, "stop": True})
    if s.grid:
        model["output"] = {"every": 0.0137 * s.time}
    return model
