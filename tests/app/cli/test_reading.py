"""The terminal and --json say what was read."""

from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "core" / "io" / "cases"


def test_what_was_dropped_from_a_mesh(cecm_command):
    result = cecm_command(f"solve --domain '{CASES}/rigid.inp' --degree 1 --json")
    read = result.json["read"]
    assert (read["dimension"], read["cells"], read["measure"], read["format"]) == (2, {"quad": 1}, 1, "Abaqus")
    assert "rigid" in read["notes"][0]
    assert "2D, 1 quad, from Abaqus" in result.err
    assert f"Note: {read['notes'][0]}" in result.err


def test_the_labels_and_the_gauss_rule_of_samples(cecm_command):
    result = cecm_command(f"solve --domain '{CASES}/gauss.mdpa' --samples '{CASES}/ccx_block.dat' --json")
    read = result.json["read"]
    assert read["labels"] == ["column 1 (element numbers)", "column 2 (point numbers)"]
    assert read["samples"] == "3 integrands at 144 Gauss points"
    assert read["gauss_rule"].startswith("2 x 2 Gauss points")
    assert read["gauss_rule"] in result.err


def test_select_says_which_columns_were_labels(cecm_command):
    assert "element numbers" in cecm_command(f"select '{CASES}/ccx_block.dat'").err


@pytest.mark.parametrize("files", ["--samples heat.xdmf", "--domain heat.xdmf --samples heat.xdmf:temperature"])
def test_one_result_file_is_enough(cecm_command, files):
    found = cecm_command(f"solve {files} --json").json
    assert found["read"]["fields"] == ["temperature (25 steps)"]
    assert found["fit_error"] is None
    assert sum(found["weights"]) == pytest.approx(found["read"]["measure"])
