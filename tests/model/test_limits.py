"""Past a limit, input is refused within a second of processor time and 256 MiB. Just below it, it is read."""

import json
import resource

import pytest
from support import SANITIZED

MIB = 2**20
BANNER = "%%MatrixMarket matrix {} real general\n"


def capped():
    if not SANITIZED:  # the sanitizer reserves terabytes, and is several times slower
        resource.setrlimit(resource.RLIMIT_AS, (256 * MIB, 256 * MIB))
        resource.setrlimit(resource.RLIMIT_CPU, (1, 1))


def npy(shape):
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}\n".encode()
    return b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header + bytes(8)


def doubling(first, form):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{i + 1}: &a{i + 1} {form.replace('@', f'*a{i}')}\n" for i in range(60)
    )


EXCESSES = {
    "model size": ("yaml", lambda: "#" * (16 * MIB + 1), "limit of 16 MiB"),
    "101 levels": ("yaml", lambda: "[" * 101 + "]" * 101, "limit of 100"),
    "brackets": ("yaml", lambda: "[" * 16 * MIB, "limit of 100"),
    "braces": ("yaml", lambda: "{a: " * 4 * MIB, "limit of 100"),
    "brackets that hide in quotes": ("yaml", lambda: '["]",' * 3 * MIB, "limit of 100"),
    "dashes": ("yaml", lambda: "- " * 8 * MIB, "limit of 100"),
    "indentation": ("yaml", lambda: "".join(" " * i + "a:\n" for i in range(3000)), "limit of 100"),
    "depth by aliases": ("yaml", lambda: doubling("1", "[[[@]]]"), "limit of 100"),
    "aliased lists": ("yaml", lambda: doubling("1", "[@, @]"), "500000 values"),
    "aliased maps": ("yaml", lambda: doubling("{k: 1}", "{<<: @, p: @, q: @}"), "500000 values"),
    "aliased text": ("yaml", lambda: doubling("x" * 100_000, "[@, @]"), "16 MiB of text"),
    "rows": ("matrix", lambda: BANNER.format("coordinate") + "10000001 1 0\n", "limit of 10000000"),
    "columns": ("matrix", lambda: BANNER.format("coordinate") + f"1 {2**64 + 1} 0\n", "limit of 10000000"),
    "entries": ("matrix", lambda: BANNER.format("coordinate") + f"9 9 {10**15}\n1 1 1\n", "holds 1"),
    "array": ("matrix", lambda: BANNER.format("array") + "10000000 10000000\n1\n", "holds 1"),
    "LIBSVM index": ("matrix", lambda: "1 10000001:1\n", "limit of 10000000"),
    "npy shape": ("matrix", lambda: npy((2**61 + 1, 1)), "limit of 10000000"),
    "npy size": ("matrix", lambda: npy((10**7, 10**7)), "holds 8"),
    "npy header": ("matrix", lambda: b"\x93NUMPY\x02\x00\xff\xff\xff\xff{", "cut short"),
}


@pytest.mark.parametrize("name", EXCESSES)
def test_past_a_limit(probe, name):
    job, content, cause = EXCESSES[name]
    assert cause in probe.refusal(job, content(), preexec_fn=capped)


def test_a_data_file_is_refused_by_its_size_alone(probe):
    with open(probe.folder / "large.csv", "wb") as file:
        file.truncate(2048 * MIB + 1)
    assert "limit of 2048 MiB" in probe.refusal("matrix", None, name="large.csv", preexec_fn=capped)


def test_a_path_to_set_is_limited_too(probe):
    assert "limit" in probe.refusal("yaml", "a: 1", "b." * 50_000 + "c=1", preexec_fn=capped)


def test_at_the_limits(probe):
    nested = "[" * 100 + "]" * 100
    assert probe.read("yaml", nested) == json.loads(nested)
    assert probe.read("yaml", "# in [0, 1)\n" * 2000 + "a: '" + "[" * 2000 + "'") == {"a": "[" * 2000}
    assert float(probe.read("matrix", "1 10000000:1\n")["shape"][1]) == 10_000_000
