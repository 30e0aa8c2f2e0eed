import pytest

import cecm_core as cecm


@pytest.fixture
def read(tmp_path):
    """The rules of a file with this text."""

    def read(text, name="rule.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return cecm.read_rules(tmp_path / name)

    return read
