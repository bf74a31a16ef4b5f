"""The shapes from which floors are drawn in SVG (racks, walkways and the depot), and the drawing of an order's tour."""

from html import escape
from itertools import pairwise

import numpy as np

from pickface.cost.scoring import picked_faces, picked_places
from pickface.cost.zone_tours import ZoneTours, stop_numbers, tour_paths
from pickface.floor.graph import NONE, Floor, headings, stop_xy, to_the_right
from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site

RACK_SHARE = 0.3  # of the aisle pitch, on each side; only for drawing
MAX_NUMBERED_STOPS = 40
# SVG forbids these characters even when they are escaped. Unicode has a picture for each control character.
FORBIDDEN = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n\r"} | {0xFFFE: 0xFFFD, 0xFFFF: 0xFFFD}


def displayable(markup: str) -> str:
    """Returns the markup with a visible sign in place of each character that SVG or HTML may not hold."""
    return markup.translate(FORBIDDEN)


def _rack_centres(floor: Floor) -> Array:
    """Returns the centre of the rack on each side of each stop, in row 2 × stop + side, with y pointing down."""
    offsets = to_the_right(headings(floor))[floor.stops["segment"]] * floor.aisle_pitch_m * (1 - RACK_SHARE) / 2
    return (np.stack([stop_xy(floor) - offsets, stop_xy(floor) + offsets], axis=1) * [1, -1]).reshape(-1, 2)


def rack_boxes(floor: Floor) -> Array:
    """Returns each rack's left, top, width, height and degrees of rotation, in row 2 × stop + side."""
    degrees = np.repeat(np.degrees(np.arctan2(*headings(floor).T))[floor.stops["segment"]], 2)
    lies_across = degrees > 45
    size_m = np.array([RACK_SHARE * floor.aisle_pitch_m, floor.bay_length_m])
    sizes_m = np.where(lies_across[:, None], size_m[::-1], size_m)
    return np.column_stack([_rack_centres(floor) - sizes_m / 2, sizes_m, degrees - 90 * lies_across])


def lines_path(starts: Array, ends: Array, arrows: Array | None = None) -> str:
    """Returns lines as an SVG path. `arrows` are the sizes of arrowheads halfway along them."""
    strokes = [np.hstack([starts, ends])]
    if arrows is not None:
        is_marked = (arrows > 0) & (starts != ends).any(axis=1)
        spans, tips = (ends - starts)[is_marked], ((starts + ends) / 2)[is_marked]
        onward = spans * (arrows[is_marked] / np.hypot(*spans.T))[:, None]
        strokes += [np.hstack([tips - onward + sign * to_the_right(onward) / 2, tips]) for sign in (-1, 1)]
    return "".join("M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*stroke) for stroke in np.concatenate(strokes).tolist())


def walkways_path(floor: Floor) -> str:
    """Returns the walkways as an SVG path, with an arrow on each one-way walkway."""
    edges, xy = floor.edges, floor.node_xy * [1, -1]
    is_backward = edges["exit_end"] == 0
    starts, ends = np.where(is_backward, edges["b"], edges["a"]), np.where(is_backward, edges["a"], edges["b"])
    return lines_path(xy[starts], xy[ends], (edges["exit_end"] != NONE) * RACK_SHARE * floor.aisle_pitch_m)


def walkways_svg(floor: Floor) -> str:
    width_m = np.ptp(floor.node_xy, axis=0).max() / 400
    return f'<path d="{walkways_path(floor)}" fill="none" stroke="#9aa5b1" stroke-width="{width_m:.2f}"/>'


def terminals_of(floor: Floor) -> dict[str, Array]:
    """Returns the points where tours begin and end, by name."""
    nodes = {"Depot": floor.depot} | ({"End": floor.drop_off} if floor.drop_off != floor.depot else {})
    return {name: floor.node_xy[node] for name, node in nodes.items()}


def view_box(floor: Floor) -> list[float]:
    points, margin_m = (floor.node_xy * [1, -1], floor.aisle_pitch_m / 2 + 0.035 * np.ptp(floor.node_xy, axis=0).max())
    return np.round([*(points.min(axis=0) - margin_m), *(np.ptp(points, axis=0) + 2 * margin_m)], 2).tolist()


class Tour:
    """The pick path under a plan of the order at position `number`, which can be listed or drawn."""

    def __init__(self, site: Site, plan: Plan, orders: Orders, number: int) -> None:
        self.site, self.order = site, orders[number : number + 1]
        self.order_id: str = self.order.ids[0]
        self.locations = picked_places(site, plan, self.order, picked_faces(site, plan, self.order))  # of each line
        offsets, walked = ZoneTours.of(site, self.order, self.locations).walked(self.locations)
        chunks = tour_paths(site, offsets, self.locations[walked])
        self._paths = [points[first:last].copy() for _, bounds, points in chunks for first, last in pairwise(bounds)]
        self.path = np.concatenate(self._paths)  # through one zone after another
        self._walked_m = np.cumsum(self.path["leg_m"])
        self.length_m = float(self._walked_m[-1])

    def sequence(self) -> list[tuple[int, str, str, str, float]]:
        """Returns each line's stop number, SKU, location, quantity and metres so far, in picking order."""
        site, stops_made = self.site, self.path["stop"] >= 0
        tours = ZoneTours.of(site, self.order, self.locations)
        stops_before = np.cumsum([0, *((path["stop"] >= 0).sum() for path in self._paths)])
        numbers = stop_numbers(site, tours, self.locations) + stops_before[tours.line_tours[np.argsort(tours.lines)]]
        walked_m, codes = np.append(self._walked_m[stops_made], self.length_m), site.locations.codes_of(self.locations)
        skus, quantities = site.products.codes[self.order.skus], self.order.quantities
        return [
            (
                int(numbers[line]),
                skus[line],
                codes[line],
                f"{quantities[line]:g}",
                round(float(walked_m[numbers[line] - 1]), 2),
            )
            for line in np.lexsort((at_places(site.pick_order_at_a_stop, self.locations, 0), numbers))
        ]

    def _racks(self) -> str:
        """Draws each side of an aisle's segment as one broad line, from its first location to its last."""
        floor, cells = self.site.floor, np.unique(2 * self.site.stops + self.site.locations.side)
        racks = 2 * floor.stops["segment"][cells // 2] + cells % 2
        present, firsts = np.unique(racks, return_index=True)
        lasts = len(racks) - 1 - np.unique(racks[::-1], return_index=True)[1]
        centres, half_a_bay = _rack_centres(floor)[cells], headings(floor)[present // 2] * floor.bay_length_m / [2, -2]
        path = lines_path(centres[firsts] - half_a_bay, centres[lasts] + half_a_bay)
        return f'<path d="{path}" stroke="#dde2e8" stroke-width="{RACK_SHARE * floor.aisle_pitch_m:.2f}"/>'

    def svg(self) -> str:
        box, stops_made = view_box(self.site.floor), self.path[self.path["stop"] >= 0]
        unit = max(box[2:]) / 100
        numbered = len(stops_made) <= MAX_NUMBERED_STOPS
        lines = [" ".join(f"{point['x_m']:.2f},{-point['y_m']:.2f}" for point in path) for path in self._paths]
        stroke = f'fill="none" stroke="#c85a00" stroke-width="{0.6 * unit:.2f}" stroke-linejoin="round"'
        polylines = [f'<polyline points="{line}" {stroke}/>' for line in lines]

        def label(x_m: float, y_m: float, text: object) -> str:
            return f'<text x="{x_m:.2f}" y="{0.85 * unit - y_m:.2f}" fill="#fff">{text}</text>'

        marks = [
            f'<circle cx="{x_m:.2f}" cy="{-y_m:.2f}" r="{(1.9 if numbered else 0.7) * unit:.2f}" fill="#0b4f8a" '
            f'stroke="#fff" stroke-width="{0.2 * unit:.2f}"/>' + (label(x_m, y_m, number) if numbered else "")
            for number, (x_m, y_m) in enumerate(zip(stops_made["x_m"], stops_made["y_m"], strict=True), start=1)
        ]
        terminals = [
            f'<rect x="{x_m - 2 * unit:.2f}" y="{-y_m - 2 * unit:.2f}" width="{4 * unit:.2f}" height="{4 * unit:.2f}" '
            f'fill="#1a1f26"/>{label(x_m, y_m, name[0])}'
            for floor in self.site.zone_floors
            for name, (x_m, y_m) in terminals_of(floor).items()
        ]
        return displayable(
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{" ".join(map(str, box))}" role="img" '
            f'font-family="sans-serif" font-size="{2.4 * unit:.2f}" text-anchor="middle">'
            f"<title>Order {escape(self.order_id)}: {self.length_m:,.0f} m</title>"
            f"{self._racks()}{walkways_svg(self.site.floor)}"
            f"{''.join(polylines + terminals + marks)}</svg>"
        )
