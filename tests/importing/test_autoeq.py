from pathlib import Path

import pytest

from warpbank import WarpbankError
from warpbank._import import headphones_in, search_headphones

RESULTS = {
    "oratory1990/over-ear/Sennheiser HD 650": ["GraphicEQ", "ParametricEQ"],
    "oratory1990/over-ear/Sennheiser HD 650 (worn pads)": ["ParametricEQ"],
    "oratory1990/over-ear/Sennheiser HD 600": ["ParametricEQ"],
    "crinacle/GRAS over-ear/Sennheiser HD 650": ["GraphicEQ"],
    "crinacle/711 in-ear/Etymötic ER2XR": ["FixedBandEQ"],
}


@pytest.fixture
def headphones():
    for folder, kinds in RESULTS.items():
        (path := Path("results", folder)).mkdir(parents=True)
        (path / "README.md").touch()
        for kind in kinds:
            (path / f"{path.name} {kind}.txt").write_text("Preamp: -1 dB")
    return headphones_in("results")


def found(headphones, query):
    return [f"{one.source}/{one.name}" for one in search_headphones(headphones, query)]


def test_each_result_is_listed_once_with_its_best_file(headphones):
    assert sorted(found(headphones, "")) == sorted(RESULTS)
    assert search_headphones(headphones, "650 oratory")[0].file.name == "Sennheiser HD 650 ParametricEQ.txt"


@pytest.mark.parametrize(
    ("query", "places"),
    [("hd650", [3, 0, 1]), ("650 senn", [3, 0, 1]), ("Senheiser HD-600", [2]), ("etymotic", [4]), ("HD 660", [])],
)
def test_search(headphones, query, places):
    assert found(headphones, query) == [list(RESULTS)[place] for place in places]


def test_a_missing_folder_is_named():
    with pytest.raises(WarpbankError, match="no folder absent"):
        headphones_in("absent")
