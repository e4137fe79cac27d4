"""Delimited tables, as people and their tools save them."""

import csv
import io
import itertools

import numpy as np
import pytest

MATRIX = [[1.5, -2, 1234.5], [0.001, 5, 6]]
FORMS = {
    "no last line end": "1.5,-2,1234.5\n0.001,5,6",
    "padded": " 1.5 , -2 ,\t1234.5 \n0.001,\xa05, +6\t\n",
    "aligned": "  1.5    -2 \t1234.5\n  0.001   5   6  \n",
    "bars": "1.5|-2|1234.5\n0.001|5|6\n",
    "Fortran": " 1.5D+00 -2.0d0 1.2345D+03\n 1.0D-3 5. 6.\n",
    "Unicode minus": "1.5,−2,1234.5\n1e−3,5,6\n",
    "full width": "１．５,－２,1234.5\n0.001,５,6\n",
    "comments": "# a\n% b, c\n1.5,-2,1234.5 # d, e\n  // f\n#1,2,3\n0.001,5,6\n#TODO\n",
    "empty rows": "\n,,\n1.5,-2,1234.5\n\n , ,\n0.001,5,6\n,,\n",
    "one trailing separator": "1.5,-2,1234.5,\n0.001,5,6\n",
    "title alone": "Measurements\n1.5,-2,1234.5\n0.001,5,6\n",
    "title with a comma": "Run one, Tuesday\n1.5,-2,1234.5\n0.001,5,6\n",
    "title with a number": "Run 3\n1.5 -2 1234.5\n0.001 5 6\n",
    "title one word short": "My data\n1.5 -2 1234.5\n0.001 5 6\n",
    "Excel's sep": "sep=;\n1,5;-2;1234,5\n0,001;5;6\n",
    "thousands": '1.5,-2,"1,234.5"\n0.001,5,6\n',
    "German thousands": "1,5;-2;1.234,5\n0,001;5;6\n",
    "French thousands": "1,5;-2;1\u202f234,5\n0,001;5;6\n",
    "spaced thousands": "1,5;-2;1 234,5\n0,001;5;6\n",
    "margin": ",,,\n,1.5,-2,1234.5\n,0.001,5,6\n",
}
NAMED = {
    "pandas": ",a,b,c\n0,1.5,-2,1234.5\n1,0.001,5,6\n",
    "pandas, shuffled": "\ta\tb\tc\n7\t1.5\t-2\t1234.5\n3\t0.001\t5\t6\n",
    "pandas, saved twice": "Unnamed: 0,a,b,c\n0,1.5,-2,1234.5\n1,0.001,5,6\n",
    "pandas, reset": "index,a,b,c\n0,1.5,-2,1234.5\n1,0.001,5,6\n",
    "pandas, dated": ",a,b,c\n2024-01-01,1.5,-2,1234.5\n2024-01-02,0.001,5,6\n",
    "write.csv": '"","a","b","c"\n"1",1.5,-2,1234.5\n"2",0.001,5,6\n',
    "write.csv2": '"";"a";"b";"c"\n"Fiat 128";1,5;-2;1234,5\n"Dino";0,001;5;6\n',
    "write.table": '"a" "b" "c"\n"1" 1.5 -2 1234.5\n"2" 0.001 5 6\n',
    "write.table, unquoted": "a b c\n1 1.5 -2 1234.5\n2 0.001 5 6\n",
    "write.table, named rows": "a b c\nfirst 1.5 -2 1234.5\nsecond 0.001 5 6\n",
    "savetxt": "# a b c\n1.5 -2 1234.5\n0.001 5 6\n",
    "units": "a,b,c\n[m],[s],[kg]\n1.5,-2,1234.5\n0.001,5,6\n",
    "notes": "Logger,X1\nRate,100,Hz\n\na,b,c\n1.5,-2,1234.5\n0.001,5,6\n",
    "padded title": "Run 3;;\n;;\na;b;c\n1,5;-2;1234,5\n0,001;5;6\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(probe, form):
    assert probe.matrix(FORMS[form]) == MATRIX


@pytest.mark.parametrize("form", NAMED)
def test_headers_and_index_columns(probe, form):
    assert probe.matrix(NAMED[form]) == MATRIX
    assert probe.parts["names"] == ["a", "b", "c"]


@pytest.mark.parametrize("separator, mark", list(itertools.product(",;\t ", ".,")))
def test_every_mix_of_habits_reads_back_exactly(probe, separator, mark):
    rng = np.random.default_rng(2)
    for title, header, index, trailing, quoted in itertools.product([False, True], repeat=5):
        shape = rng.integers(2, 5), rng.integers(2, 5)
        matrix = (rng.normal(size=shape) * 10.0 ** rng.integers(-8, 8, shape)).tolist()
        rows = [[repr(x).replace(".", mark) for x in row] for row in matrix]
        names = [f'x "{i}", in m' for i in range(shape[1])] if header else []
        rows = [names] * header + rows
        if header and index:
            rows = [[i - 1 if i else "", *row] for i, row in enumerate(rows)]
        out = io.StringIO()
        quoting = csv.QUOTE_ALL if quoted or separator == " " else csv.QUOTE_MINIMAL
        csv.writer(out, delimiter=separator, quoting=quoting).writerows(row + [""] * trailing for row in rows)
        text = "Results of run 12\r\n" * title + out.getvalue()
        assert probe.matrix(text.encode("utf-16" if trailing else "utf-8-sig")) == matrix, text
        assert probe.parts["names"] == names


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-2\n0.25\n",
        "1.5,-2,0.25\n",
        "1,5;-2;0,25",
        "1,5 -2 0,25",
        "1,5\n-2\n0,25\n",
        "1,5\n-2,0\n0,25\n",
        "1,500\n-2,000\n0,250\n",
        "b\n1,5;\n-2;\n0,25;\n",
        "b, in metres\n1.5\n\n-2\n0.25\n",
        'Title\n""\nb\n1.5\n-2\n0.25\n',
        ",0\n0,1.5\n1,-2.0\n2,0.25\n",
        '"x"\n"1" 1.5\n"2" -2\n"3" 0.25\n',
        "%%MatrixMarket matrix coordinate real general\n1 3 3\n1 3 .25\n1 1 1.5\n1 2 -2\n",
    ],
)
def test_a_vector_is_a_row_or_a_column(probe, text):
    assert probe.vector(text) == [1.5, -2, 0.25]


@pytest.mark.parametrize(
    "text, matrix, logged",
    [
        ("1,2\n3,4\n", [[1, 2], [3, 4]], "two columns"),
        ("1,05\n3,4\n", [[1.05], [3.4]], "commas are decimal marks"),
        ("a,b\n1,500\n", [[1, 500]], "row 1 is a header"),
        ("1,500;2,25\n", [[1.5, 2.25]], "commas are decimal marks, as in '2,25'"),
        ("1,500;2.25\n", [[1500, 2.25]], "points are decimal marks, as in '2.25'"),
        ("1.500;2,25\n", [[1500, 2.25]], "commas are decimal marks"),
        ("1.500;2.250\n", [[1.5, 2.25]], "points are decimal marks"),
        (",0,1\n0,5,6\n1,7,8\n", [[5, 6], [7, 8]], "left out"),
        ("1.5,2,\n3,4,\n", [[1.5, 2], [3, 4]], "no further column"),
        ("Title\n1;2\n", [[1, 2]], "skipped 1 line"),
        ("0,5.5\n1,6.5\n2,7.5\n", [[0, 5.5], [1, 6.5], [2, 7.5]], "counts the rows"),
        ("0,1\n-2.5,-0.1\n", [[0, 1], [-2.5, -0.1]], "pandas"),
        ("1\n\n2\n", [[1], [2]], "empty row"),
    ],
)
def test_a_guess_is_logged(probe, text, matrix, logged):
    assert probe.matrix(text) == matrix
    assert logged in probe.log


@pytest.mark.parametrize("text", ["1.5,2\n3,4\n", "1 2\n3 4\n", "100,200,300\n", "1, 500\n", "1\n2\n\n"])
def test_a_plain_table_logs_nothing(probe, text):
    assert probe.matrix(text) == [
        [float(x) for x in line.replace(",", " ").split()] for line in text.strip().split("\n")
    ]
    assert probe.log == ""


@pytest.mark.parametrize(
    "text, row, column, cause",
    [
        ("1,500\n", 1, 1, "ambiguous"),
        ("7\n1,500\n2,250\n", 2, 1, "write 1.500 if the comma is a decimal mark, or 1500"),
        ("3;1,500\n4;5\n", 1, 2, "ambiguous"),
        ('3,"1,500"\n', 1, 2, "ambiguous"),
        ("1,5;2\n2.5;3\n", 2, 1, "decimal comma"),
        ("1,,3\n4,5,6\n", 1, 2, "empty"),
        (",2,3\n4,5,6\n", 1, 1, "empty"),
        (",0,2\n4.5,5,6\n", 1, 1, "empty"),
        ("1,2,\n4,5,6\n", 1, 3, "empty"),
        ("1,2,\n3,4,\n4,5,6\n", 3, 3, "3 cells"),
        ("a,b,c\n1,2,\n4,5,\n", 2, 3, "empty"),
        ("1\t\t3\n4\t5\t6\n", 1, 2, "empty"),
        ("1\t\t3\n4\t5\t\n", 1, 2, "empty"),
        ('1\n""\n2\n', 2, 1, "empty"),
        ("NA,NA\n1,2\n", 1, 1, "missing"),
        ("NA\n1\n2\n", 1, 1, "missing"),
        ("a,b\n1,2\n3,NaN\n", 3, 2, "missing"),
        ("1 2\n-inf 4\n", 2, 1, "infinite"),
        ("1,2\n#N/A,4\n", 2, 1, "missing"),
        ("#DIV/0!\n1\n", 1, 1, "missing"),
        ("1,2,3\n4,5\n6,7,8\n", 2, 3, "2 cells, but the table has 3 columns"),
        ("1 2\n4 5 6\n6 7 8\n", 1, 3, "2 cells"),
        ("1,2\n3\n4,5\n", 2, 2, "1 cell"),
        ("1.5,2\n4,5,6\n6,7\n", 2, 3, "3 cells"),
        ("a,b\n1,5,2,5\n", 2, 3, "4 cells"),
        ("a,b\n7,5,2\n3,4,5\n", 2, 3, "3 cells"),
        ("x1,2,3\n4,5,6\n", 1, 1, "'x1' is not a finite number"),
        ("1,2,three\n4,5,6\n", 1, 3, "'three'"),
        ("a,b,c\n1,two\n4,5,6\n", 2, 3, "2 cells"),
        ("1.2.3\n4\n", 1, 1, "not a finite number"),
        ("about 1.5\n4\n", 1, 1, "not a finite number"),
        ("5%\n4\n", 1, 1, "not a finite number"),
        ("€5\n4\n", 1, 1, "not a finite number"),
        ("1e999\n4\n", 1, 1, "not a finite number"),
        ("a,b\n1,2\nTotal,3\n", 3, 1, "'Total'"),
        ("a,b\n1,2\na,b\n3,4\n", 3, 1, "'a'"),
        ("x,kind\n1.5,setosa\n2.5,virginica\n", 2, 2, "'setosa'"),
        ('"two\nlines",b\n1,x2\n', 3, 2, "'x2'"),
        ("0,1,2\n0.5,1.0,2.0\n", 1, 1, "pandas"),
    ],
)
def test_refusals_name_the_row_column_and_cause(probe, text, row, column, cause):
    first = probe.refusal("matrix", text).splitlines()[0]
    assert f"input.txt:{row}:" in first and f"row {row}, column {column}: " in first and cause in first


def test_a_lone_thousand_is_no_vector(probe):
    assert "ambiguous" in probe.refusal("vector", "1,500\n")


def test_several_rows_are_refused_at_once(probe):
    assert probe.refusal("matrix", "1,2,3\n4,NA,6\n7,8\n").count("input.txt") == 2


@pytest.mark.parametrize(
    "job, content, cause",
    [
        ("matrix", "", "no rows"),
        ("matrix", "a,b\n# nothing\n", "no rows"),
        ("matrix", b"PK\x03\x04\x14\0", ".xlsx"),
        ("matrix", b"\x1f\x8b\x08", "gzip"),
        ("matrix", "1,2".encode("utf-16")[:-1], "damaged"),
        ("vector", "1,2,3\n4,5,6\n", "2 rows and 3 columns"),
        ("table", "1,2\n3,4\n", "header"),
        ("table", "a,b\n1,\n", "empty"),
    ],
)
def test_files_of_the_wrong_kind(probe, job, content, cause):
    assert cause in probe.refusal(job, content)


@pytest.mark.parametrize(
    "text",
    [
        'p.e,flow.v\n0.5,"max(a, b)"\n-2,None\n',
        "Points\n\np.e;flow.v;\n0,5;max(a, b);\n-2;None;\n",
        ',p.e,flow.v\n0,0.5,"max(a, b)"\n1,-2,None\n',
        'p.e flow.v\n0.5 "max(a, b)"\n-2 None\n',
    ],
)
def test_a_table_of_text(probe, text):
    assert probe.read("table", text) == [["p.e", "flow.v"], ["0.5", "max(a, b)"], ["-2", "None"]]


@pytest.mark.parametrize(
    "text, cells", [("e\n0,5\n1,25\n", ["e", "0.5", "1.25"]), ("v\na + b\nc - d\n", ["v", "a + b", "c - d"])]
)
def test_one_column_of_text(probe, text, cells):
    assert probe.read("table", text) == [[cell] for cell in cells]
