"""`columns`, `scale` and `coefficients`, against NumPy and SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit

RANDOM = np.random.default_rng(0)
ROWS = 40
YEAR, MONEY = np.arange(1980.0, 2020), np.round(4e5 + 1e5 * RANDOM.normal(size=ROWS))
RATE = np.round(0.01 * RANDOM.normal(size=ROWS), 5)
PRICE = np.round(900 * YEAR + 0.1 * MONEY + 3e5 * RATE - 1.7e6 + 100 * RANDOM.normal(size=ROWS), 2)
SOLD = (RANDOM.uniform(size=ROWS) < expit(100 * RATE + (YEAR - 2000) / 20)).astype(int)
ONES = np.ones(ROWS)


@pytest.fixture
def fit(simulate, tmp_path):
    rows = [
        f'"Town {k}, North",{YEAR[k]:.0f},{YEAR[k]:.0f}-03-01,'
        f"{MONEY[k]},{RATE[k]},{PRICE[k]},{SOLD[k]},{'NA' * (k % 2)}"
        for k in range(ROWS)
    ]
    (tmp_path / "d.csv").write_text("\n".join(["town,year,date,money,rate,price,sold,note", *rows]))

    def run(plugin="least_squares", **parameters):
        objective = {
            "plugin": plugin,
            "parameters": {k: np.asarray(v).tolist() for k, v in parameters.items()},
        }
        model = {"plugin": "structure_secant", "objective": objective}
        return simulate(model | {"initial": {"x1": 0}, "horizon": {"jumps": 2000}})

    return run


def coefficients(run):
    assert run.result["termination"] == "converged" and "hopeless" not in run.stderr
    return run.result["outputs"]["coefficients"]


def solved(A, b):
    units = np.linalg.norm(A, axis=0)
    return np.linalg.lstsq(A / units, b, rcond=None)[0] / units


@pytest.mark.parametrize("intercept", [True, False])
def test_a_table_with_names_and_dates_is_fitted_as_it_is(fit, intercept):
    run = fit(
        data="d.csv", target="price", columns=["rate", "year", "money"], intercept=intercept, scale=True
    )
    A = np.c_[RATE, YEAR, MONEY, ONES][:, : 3 + intercept]
    assert coefficients(run) == approx(solved(A, PRICE), rel=1e-9)


def test_x1_is_in_standard_deviations(fit):
    run = fit(A=np.c_[YEAR, RATE], b=PRICE, intercept=True, scale=True)
    slopes = solved(np.c_[YEAR, RATE, ONES], PRICE)[:2]
    assert run.result["state"]["x1"] == approx([*(slopes * [YEAR.std(), RATE.std()]), PRICE.mean()], rel=1e-9)


def test_a_constant_column_serves_as_the_intercept(fit):
    A = np.c_[YEAR, -0.1 * ONES, MONEY, 0 * ONES]
    assert coefficients(fit(A=A, b=PRICE, scale=True)) == approx([*solved(A[:, :3], PRICE), 0], rel=1e-9)


def test_sparse_columns_are_scaled_too(fit, tmp_path):
    A = np.c_[MONEY * (YEAR % 5 == 0), YEAR * (YEAR % 7 != 0), RATE, MONEY * (YEAR % 9 != 0)]
    lines = [
        f"{b} " + " ".join(f"{k + 1}:{value}" for k, value in enumerate(row) if value)
        for b, row in zip(PRICE, A, strict=True)
    ]
    (tmp_path / "d.svm").write_text("\n".join(lines))
    run = fit(data="d.svm", intercept=True, scale=True)
    assert coefficients(run) == approx(solved(np.c_[A, ONES], PRICE), rel=1e-9)


@pytest.mark.parametrize("ridge", [0, 2])
def test_logistic_coefficients_and_the_ridge_on_standardised_columns(fit, ridge):
    X = np.c_[YEAR, RATE]
    Z, x = np.c_[(X - X.mean(0)) / X.std(0), ONES], np.zeros(3)
    for _ in range(20):
        p = expit(Z @ x)
        x -= np.linalg.solve(Z.T * (p * (1 - p)) @ Z + ridge * np.eye(3), Z.T @ (p - SOLD) + ridge * x)
    run = fit(
        "logistic",
        data="d.csv",
        target="sold",
        columns=["year", "rate"],
        intercept=True,
        scale=True,
        ridge=ridge,
    )
    assert np.c_[X, ONES] @ coefficients(run) == approx(Z @ x, abs=1e-9)


def test_without_scale_the_coefficients_are_x1(fit):
    run = fit(A=[[1, 0], [1, 1]], b=[1, 3])
    assert coefficients(run) == run.result["state"]["x1"] == approx([1, 2])


@pytest.mark.parametrize(("plugin", "target"), [("least_squares", "price"), ("logistic", "sold")])
def test_hopeless_data_is_warned_of(fit, plugin, target):
    run = fit(plugin, data="d.csv", target=target, columns=["money", "rate"])
    assert run.status == 0 and "add `scale: true`" in run.stderr


def test_dependent_columns_are_not_blamed_on_their_scale(fit):
    run = fit(A=np.c_[YEAR, YEAR + 1e-4 * RATE], b=PRICE, scale=True)
    assert "nearly dependent" in run.stderr


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({}, "list the others under `columns`"),
        ({"columns": ["year", "yaer"]}, "no column 'yaer'; its columns are 'town', 'year'"),
        ({"columns": ["year", "year"]}, "listed twice"),
        ({"columns": ["price"]}, "is the target"),
        ({"columns": ["date"]}, "d.csv:2:"),
        ({"columns": [["year"]]}, "a list of names"),
        ({"columns": []}, "at least one name"),
    ],
)
def test_mistakes_are_refused(fit, columns, words):
    run = fit(data="d.csv", target="price", **columns)
    assert run.status == 2 and words in run.stderr


def test_columns_need_a_header(fit):
    assert "no header" in fit(A=[[1, 2]], b=[1], columns=["x"]).stderr


def test_a_large_offset_in_the_target_does_not_hide_the_slopes(simulate):
    # The rows fit b = -9 a1 + 10 a2 + 1e7 exactly.
    A, b = [[1, 1], [2, 2.1], [3, 2.9], [4, 4]], [10**7 + value for value in (1, 3, 2, 4)]
    objective = {"plugin": "least_squares", "parameters": {"A": A, "b": b, "intercept": True, "scale": True}}
    model = {
        "plugin": "gradient_flow",
        "objective": objective,
        "initial": {"x1": 0},
        "horizon": {"time": 1e4},
    }
    assert simulate(model).result["outputs"]["coefficients"][:2] == pytest.approx([-9, 10], abs=5e-3)


def test_the_least_logistic_loss_does_not_depend_on_the_origin_of_a_column(simulate):
    def least(origin):
        data = {"A": [origin + 10 * k for k in range(5)], "b": [0, 0, 1, 0, 1], "intercept": True}
        model = {"plugin": "structure_secant", "objective": {"plugin": "logistic", "parameters": data}}
        outputs = simulate(model | {"initial": {"x1": 0}, "horizon": {"jumps": 0}}).result["outputs"]
        return outputs["f"] - outputs["gap"]

    assert least(1_700_000_000) == pytest.approx(least(0), rel=1e-9)
