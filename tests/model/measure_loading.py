"""Prints the processor time and peak memory of a run of no length, on inputs of two sizes, ten times apart.

Run it from the project's root after a build: python3 tests/model/measure_loading.py
"""

import os
import random
import struct
import subprocess
import tempfile
from pathlib import Path

PROGRAM = Path(os.environ.get("SALTUS_BUILD", "build")) / "bin" / "saltus"
COLUMNS = 5
OPTIMISER = """
plugin: gradient_flow
objective: {{plugin: least_squares, parameters: {}}}
initial: {{x1: 0}}
horizon: {{time: 0}}
"""


def equations(file, states):
    file.write(b"initial:\n")
    file.writelines(b"  x%d: %r\n" % (i, random.random()) for i in range(states))
    file.write(b"flow:\n")
    file.writelines(b"  x%d: sin(x%d) - 2*x%d\n" % (i, (i + 1) % states, i) for i in range(states))
    file.write(b"horizon: {time: 0}\n")


def repeat(file, line, rows):
    """Writes the same thousand random rows over and over, which is quicker than making a million."""
    block = b"".join(line([random.random() for _ in range(COLUMNS)]) for _ in range(1000))
    file.writelines(block for _ in range(rows // 1000))


def table(file, rows):
    repeat(file, lambda row: b",".join(b"%r" % x for x in row) + b"\n", rows)


def matrix_market(file, rows):
    file.write(b"%%MatrixMarket matrix coordinate real general\n")
    file.write(b"%d %d %d\n" % (rows, COLUMNS, rows * COLUMNS))
    values = [b"%r" % random.random() for _ in range(997)]
    for column in range(1, COLUMNS + 1):
        file.writelines(b"%d %d %b\n" % (i + 1, column, values[i * column % 997]) for i in range(rows))


def libsvm(file, rows):
    repeat(file, lambda row: b"1 " + b" ".join(b"%d:%r" % pair for pair in enumerate(row, 1)) + b"\n", rows)


def npy(file, rows):
    header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d)}\n" % (rows, COLUMNS)
    file.write(b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header)
    repeat(file, lambda row: struct.pack(f"<{COLUMNS}d", *row), rows)


def cost(model):
    process = subprocess.Popen([PROGRAM, "simulate", model], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure(folder, write, size):
    model = data = folder / "input"
    with data.open("wb") as file:
        write(file, size)
    if write is not equations:
        (folder / "labels").write_text("1\n" * size)
        model = folder / "model.yaml"
        model.write_text(OPTIMISER.format("{data: input}" if write is libsvm else "{A: input, b: labels}"))
    seconds, peak = min(cost(model) for _ in range(3))
    print(
        f"{write.__name__:14}{size:9}{data.stat().st_size / 2**20:8.2f}{seconds:9.3f}{peak:7.0f}", flush=True
    )


if __name__ == "__main__":
    random.seed(1)
    print("input              size file MiB  seconds  peak MiB")
    with tempfile.TemporaryDirectory() as name:
        for write in equations, table, matrix_market, libsvm, npy:
            for size in (10**3, 10**4) if write is equations else (10**5, 10**6):
                measure(Path(name), write, size)
