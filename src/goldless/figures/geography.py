"""Where a study's places are: shapes from a GeoJSON file, or points from columns of coordinates."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from goldless.data.subjects import Subjects
from goldless.study.values import as_numbers, fold
from goldless.support import files, limits
from goldless.support.arrays import Floats, ratio
from goldless.support.errors import DataError, StudyError, at_key, listed, quoted, suggest

_MOST_BYTES = 200_000_000


@dataclass(frozen=True)
class Shape:
    place: str  # folded, as names are compared
    rings: list[Floats]  # points × (x, y). Outlines run anticlockwise, and holes clockwise.
    point: Floats | None = None

    @property
    def outline(self) -> Floats:
        return self.rings[0] if self.point is None else self.point[None]


def read_shapes(path: Path, key: str) -> list[Shape]:
    limits.require(files.file_size(path), _MOST_BYTES, "bytes for a map", "Simplify its outlines.", path.name)
    with files.explained(path, "read"):
        content = path.read_bytes()
    try:
        document = json.loads(content)
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        properties = [dict(each.get("properties") or {}) for each in features]
        shapes = [
            shape
            for feature, known in zip(features, properties, strict=True)
            for shape in _shapes(_name(known.get(key, "")), feature.get("geometry"))
        ]
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError):
        shapes = []
    if not shapes:
        raise DataError(f"{path.name} is not GeoJSON with polygons or points. Export the layer as that.", "map.file")
    if not any(key in known for known in properties):
        hint = suggest(key, {name: None for known in properties for name in known})
        raise StudyError(f"no feature of {path.name} has the property {quoted(key)}. {hint}", "map.property")
    return shapes


def _name(value: object) -> str:
    return fold(str(int(value) if isinstance(value, float) and value.is_integer() else value))


def _shapes(place: str, geometry: Any) -> Iterator[Shape]:
    kind = geometry and geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _shapes(place, part)
    elif kind in ("Point", "MultiPoint"):
        for point in _points([geometry["coordinates"]] if kind == "Point" else geometry["coordinates"]):
            yield Shape(place, [], point)
    elif kind in ("Polygon", "MultiPolygon"):
        for polygon in [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"] or ():
            rings = [_points(ring) for ring in polygon or ()]
            if rings and len(rings[0]):
                yield Shape(place, [_turned(ring, hole=index > 0) for index, ring in enumerate(rings) if len(ring)])


def _points(positions: Any) -> Floats:
    """A place that was never located is exported as [], null or NaN. It has no shape, and the others keep theirs."""
    points = np.array([(each[0], each[1]) for each in positions or () if each], float).reshape(-1, 2)
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def _turned(ring: Floats, hole: bool) -> Floats:
    """Older files run their rings either way, and a hole is drawn only if it runs against its outline."""
    x, y = (ring - ring[0]).T
    clockwise = x @ np.roll(y, -1) < y @ np.roll(x, -1)
    return ring if clockwise == hole else ring[::-1]


def mean_positions(subjects: Subjects, column: str, longitude: str, latitude: str) -> list[Shape]:
    """Each place lies at the mean of its rows' coordinates."""
    places, means = subjects.grouping([column]), []
    for key, name, most in (("longitude", longitude, 360), ("latitude", latitude, 90)):
        with at_key(f"map.{key}"):
            degrees = np.broadcast_to(as_numbers(subjects.value(name)), len(subjects))
        known = np.isfinite(degrees)
        if (wrong := np.abs(degrees) > most).any():
            rows = listed(subjects.table.rows[wrong].tolist(), 3)
            raise DataError(f"{quoted(name)} is not a {key} in row {rows}. Give decimal degrees.", f"map.{key}")
        sums = (np.bincount(places.codes[known], weights, len(places)) for weights in (degrees[known], None))
        means.append(ratio(*sums))
    points = zip(places.groups, np.column_stack(means), strict=True)
    return [Shape(fold(group[column]), [], point) for group, point in points if np.isfinite(point).all()]
