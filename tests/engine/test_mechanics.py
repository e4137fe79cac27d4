"""Random passive mechanical models: their energy never rises, and simple time-stepping agrees with them."""

import itertools
import random

import pytest
from generated import SEEDS
from pytest import approx

END, G = 3, 2


class Chain:
    """Masses on a vertical line above a floor, with dry friction, springs, and impacts between neighbours."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.count = rng.randint(1, 3)
        each = range(self.count)
        self.mass = [rng.uniform(0.5, 2) for _ in each]
        self.friction = [rng.choice([0, rng.uniform(0.1, 1.5)]) for _ in each]
        self.stiffness = [rng.choice([0, rng.uniform(0.5, 4)]) for _ in each]
        self.restitution = [rng.choice([0, rng.uniform(0.1, 0.7), rng.uniform(0.1, 0.7)]) for _ in each]
        self.height = list(itertools.accumulate(rng.uniform(0.1, 0.6) for _ in each))
        self.speed = [rng.uniform(-1, 1) for _ in each]

    def model(self):
        model = {"initial": {}, "flow": {}, "jumps": [], "zeno": "continue", "horizon": {"time": END}}
        for i, (m, mu, k, e) in enumerate(
            zip(self.mass, self.friction, self.stiffness, self.restitution, strict=True)
        ):
            model["initial"] |= {f"y{i}": self.height[i], f"v{i}": self.speed[i]}
            model["flow"] |= {f"y{i}": f"v{i}", f"v{i}": f"-{G} - ({k}*(y{i} - 0.5) + {mu}*sign(v{i}))/{m}"}
            if i == 0:
                model["jumps"].append({"when": "y0 <= 0 and v0 < 0", "reset": {"v0": f"-{e}*v0"}})
                continue
            below = self.mass[i - 1]
            impulse = f"{(1 + e) * m * below / (m + below)}*(v{i - 1} - v{i})"
            reset = {f"v{i}": f"v{i} + {impulse}/{m}", f"v{i - 1}": f"v{i - 1} - {impulse}/{below}"}
            model["jumps"].append({"when": f"y{i} <= y{i - 1} and v{i} < v{i - 1}", "reset": reset})
        return model

    def energy(self, row):
        y, v = ([float(row[f"{name}{i}"]) for i in range(self.count)] for name in "yv")
        terms = zip(self.mass, self.stiffness, y, v, strict=True)
        return sum(m * (v * v / 2 + G * y) + k * (y - 0.5) ** 2 / 2 for m, k, y, v in terms)

    def stepped(self, steps=30000):
        """Euler's method, with friction as a bounded impulse and impacts taken in turn until none is left."""
        y, v, h = self.height[:], self.speed[:], END / steps
        for _ in range(steps):
            for i, m in enumerate(self.mass):
                free = v[i] - h * (G + self.stiffness[i] * (y[i] - 0.5) / m)
                v[i] = free - max(-h * self.friction[i] / m, min(free, h * self.friction[i] / m))
            for _ in range(200):
                hit = (i for i in range(self.count) if y[i] <= (y[i - 1] if i else 0))
                i = next((i for i in hit if v[i] < (v[i - 1] if i else 0) - 1e-4 * h), None)
                if i is None:
                    break
                if i == 0:
                    v[0] *= -self.restitution[0]
                    continue
                m, below = self.mass[i], self.mass[i - 1]
                impulse = (1 + self.restitution[i]) * m * below / (m + below) * (v[i - 1] - v[i])
                v[i], v[i - 1] = v[i] + impulse / m, v[i - 1] - impulse / below
            y = [height + h * speed for height, speed in zip(y, v, strict=True)]
        return y


@pytest.mark.parametrize("seed", SEEDS)
def test_a_passive_chain(simulate, seed):
    chain = Chain(seed)
    heights = chain.stepped()
    for method in ["cvode", "dop853", "taylor"]:
        run = simulate(chain.model(), "--set", f"solver.method={method}")
        assert run.result["termination"] == "time_limit", run.stdout
        energies = [chain.energy(row) for row in run.rows]
        assert all(after <= before + 1e-8 for before, after in itertools.pairwise(energies)), method
        assert [run.result["state"][f"y{i}"] for i in range(chain.count)] == approx(heights, abs=5e-3), method
