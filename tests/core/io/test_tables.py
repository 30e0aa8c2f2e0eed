import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from cecm_core import InputError, read_samples

TABLE = [[1.5, -0.002], [1234.25, 4]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_samples(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-0.002\n1234.25,4",
        "  1.5   -2e-3\n  1234.25 \t 4\n",
        "1.5, -0.002,\n1234.25, 4,\n,,\n",
        "a\tb\n1.5\t-0.002\n\n1234.25\t4\n",
        "Stress at step 3\nmode 1;mode 2\n1,5;-0,002\n1234,25;4\n",
        "sep=;\nσ;τ\n(MPa);(MPa)\n1,5;−2,0E-03\n1.234,25;4\n",
        "1,5\t-0,002\n1\u202f234,25\t4\n",
        "1,5 -0,002\n1234,25 4\n",
        '"a","b"\n"1,5","-0,002"\n"1234,25","4"\n',
        '1.5,-0.002\n"1,234.25",+4.\n',
        "# made by a solver, 2 columns\n% too\n1.5 -0.002 # first\n1234.25 4\n",
        "0.15D+01 -.2d-2\n1234.25 4\n",
        ",0,1\n0,1.5,-0.002\n1,1234.25,4.0\n",
        '"","V1","V2"\n"1",1.5,-0.002\n"2",1234.25,4\n',
        "id,a,b\n7,1.5,-0.002\n9,1234.25,4\n",
        ",a,b\n,1.5,-0.002\n,1234.25,4\n",
        "| a | b |\n|---|---|\n| 1.5 | -0.002 |\n| 1234.25 | 4 |\n",
        "1.5 -0.002;\n1234.25 4;\n",
    ],
)
def test_tables_as_people_save_them(read, text):
    np.testing.assert_array_equal(read(text), TABLE)


def test_one_column_and_one_row(read):
    np.testing.assert_array_equal(read("weight\n0.5\n0.1000-100\n", "utf-16"), [[0.5], [1e-101]])
    np.testing.assert_array_equal(read("0,5;\n2;\n"), [[0.5], [2]])
    np.testing.assert_array_equal(read("1,2,3"), [[1, 2, 3]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5,2\n3.5\n", "line 2 has 1 values, but line 1 has 2"),
        ("a,b,c\n1,,2\n3,4,5\n", "line 2, column 2: the value is missing"),
        ("1.5,2\n\n3,nan\n", "line 3, column 2: 'nan' is not a finite number"),
        ("#N/A,2\n3.5,4\n", "line 1, column 1"),
        ("about 1.5\n3.5\n", "but line 1 has 2"),
        ("1.5 2.5 first\n3.5 4.5\n", "line 2 has 2 values, but line 1 has 3"),
        ('w\n1.5\n""\n3.5\n', "line 3, column 1: the value is missing"),
        ("NA\n3.5\n", "line 1, column 1"),
        ("l.5,2\n3.5,4\n", "line 1, column 1: 'l.5' is not a number"),
        ("1.5 2\n3 4\ntotal 6\n", "line 3, column 1"),
        ("1.5 2\n3 1e999\n", "line 2, column 2"),
        ("0,5\n1,25\n", "decimal comma, or two"),
        ("1,234;2\n3;4\n", "line 1, column 1: the comma in 1,234 may mark decimals or thousands"),
        ("0,5;1.234\n3;4\n", "column 2: '1.234' does not fit the decimal comma"),
        ("0,1,2\n0.5,0.25,1.0\n", "column numbers or data"),
        ("a,b\n1,5,2,25\n3,5,4,75\n", "2 headings, but 4 values"),
        ("only,words\n", "no row"),
        ("# name: a\n1.5\n# name: b\n2.5\n", "Octave"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read(text)


@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(allow_nan=False, allow_infinity=False)),
    st.sampled_from([(",", "."), (", ", "."), (" ", "."), ("\t", "."), (";", "."), (";", ","), ("\t", ",")]),
    st.sampled_from(["{}", '"{}"']),
    st.booleans(),
)
def test_any_matrix_reads_back_exactly(read, matrix, marks, quoting, header):
    delimiter, decimal = marks
    rows = [[f"c{j}" for j in range(matrix.shape[1])]] * header
    rows += [[f"{value:.17e}".replace(".", decimal) for value in row] for row in matrix]
    text = "\r\n".join(delimiter.join(map(quoting.format, row)) for row in rows)
    try:
        np.testing.assert_array_equal(read(text), matrix)
    except InputError:
        assert decimal == "," and matrix.shape[1] == 1 and quoting == "{}"


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"0012345..,,;;\t  \n\n\n\"'-+eD#|_x\xa0٣\f", "nan", "id"]), max_size=25).map("".join))
def test_any_text_gives_a_finite_matrix_or_an_input_error(read, text):
    try:
        matrix = read(text)
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert matrix.ndim == 2 and matrix.size and np.isfinite(matrix).all()
