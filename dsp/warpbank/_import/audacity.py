"""The curves of Audacity's Filter Curve EQ and Graphic EQ: presets and macros as text, and the older XML."""

import re

import numpy as np

from .._core import WarpbankError, unknown
from .chain import Chain
from .documents import Node
from .lines import Line
from .reading import Imported, Reading, counted
from .series import Points
from .spelling import normalised
from .xml_stream import elements

ROOT = "equalizationeffect"
_LOWEST_DB = -120.0
_SETTING = re.compile(r"""\b(\w+) *= *("[^"]*"|'[^']*'|[^\s"']+)""")
_A_POINT = re.compile(r"""\b[fv]\d{1,3} *= *["'\u201c\u201d]?[-+\u2212.\d]""", re.IGNORECASE)


def is_audacity(lines: list[Line]) -> bool:
    return any(len(_A_POINT.findall(line.text)) > 1 for line in lines if not line.is_comment)


def _curve(reading: Reading, points: Points, is_linear: bool = False) -> Points:
    """With `is_linear`, the points are joined over linear frequency, which more points imitate."""
    if any(db < _LOWEST_DB for _, db in points):
        reading.note(f"gains below {_LOWEST_DB:g} dB are taken as that")
    points = sorted((hz, max(db, _LOWEST_DB)) for hz, db in points)
    if not is_linear or len(points) < 2 or points[0][0] <= 0:
        return points
    hz, gains_db = np.array(points).T
    dense = np.union1d(hz, np.geomspace(hz[0], hz[-1], 200)[1:-1].round(2))
    return list(zip(dense.tolist(), np.interp(dense, hz, gains_db).round(3).tolist(), strict=True))


def _points(settings: dict[str, str]) -> Points:
    node = Node(settings)
    numbers = sorted({key[1:] for key in settings if re.fullmatch(r"[fv]\d+", key)})
    return [(node[f"f{index}"].number(), node[f"v{index}"].number()) for index in numbers]


def read_audacity(reading: Reading, lines: list[Line]) -> Imported:
    reading.holds("a curve from Audacity", "curve")
    chain = Chain()
    for line in lines:
        text = re.sub(r"[\u201c-\u201e]", '"', normalised(line.text))
        settings = {key: value.strip("\"'") for key, value in _SETTING.findall(text)}
        try:
            if not line.is_comment and (points := _points(settings)):
                chain.on("all").add_curve(_curve(reading, points, Node(settings)["InterpolateLin"].flag()))
            elif not line.is_comment or _A_POINT.search(text):
                reading.skip(line, "it is a comment" if line.is_comment else "it is not a curve")
        except WarpbankError as error:
            raise line.error(error) from error
    plugins = chain.plugins()
    return Imported(plugins, f"Audacity's curve of {counted(sum(len(one['points']) for one in plugins), 'point')}")


def read_audacity_xml(reading: Reading) -> Imported:
    reading.holds("curves from Audacity", "curve", has_choice=True)
    curves: list[tuple[str, Points]] = []
    with reading.file.open("rb") as stream:
        for name, attributes in elements(stream, ("curve", "point")):
            if name == "curve":
                curves.append((attributes.get("name", "")[:60], []))
            elif curves:
                point = Node(attributes, "point")
                curves[-1][1].append((point["f"].number(), point["d"].number()))
    curves = [(name, points) for name, points in curves if points]
    names = [name for name, _ in curves[:50]]
    if reading.pick is not None:
        curves = [(name, points) for name, points in curves if normalised(name) == normalised(reading.pick)]
        if not curves:
            raise unknown("curve", reading.pick, names)
    if len(curves) > 1:
        raise WarpbankError(f"it has several curves; choose among {', '.join(map(repr, names))} with --pick NAME")
    chain = Chain()
    for _, points in curves:
        chain.on("all").add_curve(_curve(reading, points))
    return Imported(chain.plugins(), f"Audacity's curve {curves[0][0]!r}" if curves else "")
