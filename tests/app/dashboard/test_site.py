import re

import pytest
from cecm_app.dashboard.teaching import gallery
from cecm_app.dashboard.teaching.site import build_site

import cecm_core as cecm


def test_the_index_links_a_page_and_a_picture_for_each_exhibit(tmp_path, monkeypatch):
    monkeypatch.setattr(gallery, "EXHIBITS", {name: gallery.EXHIBITS[name] for name in ("gauss-1d", "triangle")})
    index = build_site(tmp_path / "new" / "site")
    links = re.findall(r'(?:href|src)="(?!data:)([^"]+)"', index.read_text(encoding="utf-8"))
    assert links == ["gauss-1d.html", "gauss-1d.png", "triangle.html", "triangle.png"]
    assert all((index.parent / link).is_file() for link in links)
    page = (index.parent / "triangle.html").read_text(encoding="utf-8")
    assert "degree 8 on triangle</title>" in page and not re.findall(r'"static/[^"]*', page)


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    (tmp_path / "site").touch()
    with pytest.raises(cecm.InputError, match="Cannot make the folder"):
        build_site(tmp_path / "site")
