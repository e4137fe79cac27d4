"""Matrix Market, LIBSVM and .npy, against SciPy's and NumPy's writers where they have one."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

BANNER = "%%MatrixMarket matrix coordinate real general\n"


def npy(array, version=None):
    out = io.BytesIO()
    np.lib.format.write_array(out, np.asanyarray(array), version)
    return out.getvalue()


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("field", ["real", "integer"])
@pytest.mark.parametrize("sparse", [False, True])
def test_matrix_market(probe, symmetry, field, sparse):
    rng = np.random.default_rng(3)
    a = rng.integers(-9, 9, (5, 5)) * (rng.random((5, 5)) < 0.4) * (0.125 if field == "real" else 1)
    a = {"general": a[:3], "symmetric": a + a.T, "skew-symmetric": a - a.T}[symmetry]
    out = io.BytesIO()
    scipy.io.mmwrite(out, scipy.sparse.coo_matrix(a) if sparse else a, "a comment", field, symmetry=symmetry)
    assert probe.matrix(out.getvalue()) == a.tolist()
    assert probe.parts["indices"] == [str(i) for i in a.nonzero()[1] if sparse]


def test_matrix_market_pattern(probe):
    text = "%%matrixmarket MATRIX Coordinate Pattern Symmetric\r\n\r\n3 3 2\r\n1\t3\r\n2 2\r\n"
    assert probe.matrix(text) == [[0, 0, 1], [0, 1, 0], [1, 0, 0]]


def test_matrix_market_adds_repeated_entries(probe):
    assert probe.matrix(BANNER + "2 2 3\n1 2 1\n1 1 5\n1 2 2\n") == [[5, 3], [0, 0]]
    assert "added up" in probe.log


def test_libsvm(probe):
    assert probe.matrix("# note\n-1\n+1 qid:7 3:0.5 1:-2e1 \n0\t2:1 # why\n") == [
        [0, 0, 0],
        [-20, 0, 0.5],
        [0, 1, 0],
    ]
    assert probe.parts["labels"] == ["-1", "1", "0"] and probe.parts["indices"] == ["0", "2", "1"]
    assert probe.log == ""


def test_libsvm_numbered_from_zero(probe):
    assert probe.matrix("1 1:5\n0 0:2\n") == [[0, 5], [2, 0]]
    assert "numbered from 0" in probe.log


@pytest.mark.parametrize(
    "text, place, cause",
    [
        (BANNER + "2 2 2\n1 1 1\n", "2:1", "promise 2 values, but the file holds 1"),
        (BANNER + "2 2 1\n1 1 1\n2 2 1\n", "2:1", "holds 2"),
        (BANNER + "2 2\n", "2:1", "rows, columns and entries"),
        (BANNER + "2 -2 1\n", "2:1", "rows, columns and entries"),
        (BANNER + "0 2 0\n", "2:1", "no rows"),
        (BANNER + "2 2 1\n0 1 1\n", "3:1", "a row from 1 to 2"),
        (BANNER + "2 2 1\n1 3 1\n", "3:3", "a column from 1 to 2"),
        (BANNER + "2 2 1\n1 1 nan\n", "3:5", "finite"),
        (BANNER + "2 2 1\n1 1\n", "3:1", "and a value"),
        (BANNER.replace("real", "complex"), "1:34", "must be real"),
        (BANNER.replace("general", "symetric"), "1:39", "did you mean 'symmetric'?"),
        (BANNER.replace("general", "symmetric") + "2 3 0\n", "2:1", "square"),
        (BANNER.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1\n", "4:1", "one triangle"),
        (BANNER.replace("general", "skew-symmetric") + "2 2 1\n1 1 1\n", "3:1", "diagonal"),
        (BANNER.replace("coordinate", "array") + "2 2\n1 2\n3 4\n", "3:3", "column by column"),
        ("1 1:2 1:3\n", "1:7", "twice"),
        ("1 1:2 5\n", "1:7", "INDEX:VALUE"),
        ("1 1:2 -2:1\n", "1:7", "INDEX:VALUE"),
        ("1 1:\n", "1:5", "finite"),
        ("1 1:2\n2:3\n", "2:1", "finite"),
    ],
)
def test_refusals_of_text(probe, text, place, cause):
    message = probe.refusal("matrix", text)
    assert f"input.txt:{place}: " in message and cause in message


def test_a_mtx_file_needs_its_banner(probe):
    assert "%%MatrixMarket" in probe.refusal("matrix", "2 2 1\n1 1 5\n", name="a.mtx")


@pytest.mark.parametrize("code", ["f8", "f4", "f2", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1", "b1"])
def test_npy_types_orders_and_endianness(probe, code):
    for endian, order in ["<C", "<F", ">C", ">F"]:
        dtype = np.dtype(endian + code)
        if dtype.kind == "f":
            info = np.finfo(dtype)
            values = [info.min, info.max, info.tiny / 4, 0.1, -3, 0]
        else:
            values = (
                [1, 0, 0, 1, 1, 0] if code == "b1" else [np.iinfo(dtype).min, np.iinfo(dtype).max, 0, 1, 2, 3]
            )
        array = np.array(values, dtype).reshape(2, 3).copy(order)
        assert probe.matrix(npy(array)) == array.astype(float).tolist()


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_npy_versions_and_shapes(probe, version):
    assert probe.matrix(npy([1.0, 2.0], version)) == [[1], [2]]
    assert probe.matrix(npy(7.0, version)) == [[7]]


@pytest.mark.parametrize(
    "content, cause",
    [
        (npy([[1, 2, 3], [4, 5, np.nan]]), "row 2, column 3"),
        (npy(np.float16([np.inf])), "row 1, column 1"),
        (npy([1j]), "real numbers"),
        (npy(["a"]), "real numbers"),
        (npy([None]), "real numbers"),
        (npy(np.zeros(2, "f8,f8")), "real numbers"),
        (npy(np.zeros((2, 2, 2))), "3 dimensions"),
        (npy(np.zeros((0, 2))), "no rows"),
        (npy([1.0, 2.0])[:-1], "promises 16 bytes of data, but it holds 15"),
        (npy([1.0]) * 2, "promises 8 bytes"),
        (npy([1.0])[:40], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_npy_refusals(probe, content, cause):
    assert cause in probe.refusal("matrix", content)
