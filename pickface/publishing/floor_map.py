"""The floor as an SVG drawing: its bins and aisles and, for a plan, where the picks are."""

import os
import re
from collections import defaultdict
from html import escape

import numpy as np

from pickface.floor.graph import headings, stop_xy, to_the_right
from pickface.jit import Array
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.publishing.drawing import displayable, lines_path, rack_boxes, terminals_of, view_box, walkways_svg
from pickface.routing.policies import SEQUENCE

LONGEST_LABEL = 5  # longer ones would run into each other
DARKEST_QUANTILE = 0.99  # so that one busy bay does not wash all others out
PLAIN_HEAT = 0.25
MAX_ARROWS_A_SEGMENT = 4


def aisle_labels(site: Site) -> list[tuple[float, float, str]]:
    """Returns x, y and text of a label behind each aisle: what its bins' codes start with, or else its number."""
    floor, locations = site.floor, site.locations
    labels = []
    for aisle in np.unique(locations.aisle).tolist():
        last = floor.segments[floor.segments["aisle"] == aisle][-1]
        start = os.path.commonprefix(locations.codes[locations.aisle == aisle].tolist())  # noqa: RUF071
        # Bays 01 to 09 share their 0, which is no part of the aisle's name.
        text = re.sub(r"[\W_]+\d*$|(?<=[^\W\d])0$", "", start)
        x_m, y_m = floor.node_xy[last["rear"]] * [1, -1]
        labels.append((round(float(x_m), 2), round(float(y_m), 2), text, aisle))
    texts = [text for _, _, text, _ in labels]
    distinct = all(texts) and len(set(texts)) == len(texts) and max(map(len, texts)) <= LONGEST_LABEL
    return [(x_m, y_m, text if distinct else str(aisle)) for x_m, y_m, text, aisle in labels]


def _colour(heat: float) -> str:
    """Returns the colour of a heat from 0 to 1, on the same scale as the report's map."""
    shade = min(1, heat) ** 0.7
    return f"hsl(208,{25 + 60 * shade:.0f}%,{93 - 75 * shade:.0f}%)"


def _box(x: float, y: float, width: float, height: float, degrees: float) -> str:
    turned = f' transform="rotate({degrees:.1f} {x + width / 2:.2f} {y + height / 2:.2f})"' if round(degrees, 1) else ""
    return f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}"{turned}'


def _racks(site: Site, picks: Array | None) -> list[str]:
    """Draws each side of each bay. Its tooltip names its bins or, given their picks, its SKUs."""
    cells, boxes = 2 * site.stops + site.locations.side, rack_boxes(site.floor)
    heat, lines = np.full(len(boxes), PLAIN_HEAT), defaultdict(list)
    if picks is None:
        for place in site.locations.bin_offsets[:-1]:
            lines[cells[place]].append(site.locations.codes[place])
    else:
        plan, skus = site.current_plan, site.products.codes[site.products.face_skus]
        faces = np.flatnonzero(on_floor(plan))
        cell_picks = np.bincount(cells[plan[faces]], picks[faces], len(boxes))
        heat = cell_picks / (np.quantile(cell_picks, DARKEST_QUANTILE) or cell_picks.max() or 1)
        for face in faces:
            place = plan[face]
            lines[cells[place]].append(f"{site.locations.codes[place]}: {skus[face]}, {picks[face]:,.0f} picks")
    return [
        f'<rect {_box(*boxes[cell])} fill="{_colour(heat[cell])}">'
        f"<title>{escape(chr(10).join(lines[cell]) or 'Empty')}</title></rect>"
        for cell in np.unique(cells)
    ]


def _sequence(site: Site, size: float) -> str:
    """Draws arrows along the aisles in the direction of the pick sequence."""
    floor = site.routing_graph.floor
    stretches = floor.segments
    if site.routing != SEQUENCE or len(stretches) > MAX_ARROWS_A_SEGMENT * len(site.floor.segments):
        return ""
    by_edge = np.argsort(stretches["edge"], kind="stable")
    lane = np.argsort(by_edge) - np.searchsorted(stretches["edge"][by_edge], stretches["edge"])
    lanes = np.bincount(stretches["edge"])[stretches["edge"]]
    aside = to_the_right(headings(floor)) * (floor.aisle_pitch_m * 0.3 * ((lane + 0.5) / lanes - 0.5))[:, None]
    starts, ends = (stop_xy(floor)[stretches["first_stop"] + bays] + aside for bays in (0, stretches["bays"] - 1))
    path = lines_path(starts * [1, -1], ends * [1, -1], np.full(len(starts), size))
    return f'<path d="{path}" fill="none" stroke="#c85a00" stroke-width="{size / 6:.2f}"/>'


def floor_svg(site: Site, picks: Array | None = None) -> str:
    """Draws the floor as a heat map of `picks`, given for each pick location, or else with its pick sequence."""
    floor, box = site.floor, view_box(site.floor)
    size = min(max(box[2:]) / 40, 0.35 * floor.aisle_pitch_m)
    labels = [f'<text x="{x_m}" y="{y_m}">{escape(text)}</text>' for x_m, y_m, text in aisle_labels(site)]
    labels += [
        f'<circle cx="{x_m:.2f}" cy="{-y_m:.2f}" r="{size / 2:.2f}"/>'
        f'<text x="{x_m:.2f}" y="{1.4 * size - y_m:.2f}">{name}</text>'
        for name, (x_m, y_m) in terminals_of(floor).items()
    ]
    return displayable(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{" ".join(map(str, box))}" role="img" '
        f'font-family="sans-serif" font-size="{size:.2f}" text-anchor="middle" style="background:#fff">'
        f'<g stroke="#fff" stroke-width="{floor.bay_length_m / 12:.2f}">{"".join(_racks(site, picks))}</g>'
        f"{walkways_svg(floor)}{_sequence(site, size) if picks is None else ''}{''.join(labels)}</svg>\n"
    )
