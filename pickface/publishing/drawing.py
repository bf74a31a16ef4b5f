"""The floor's racks as rectangles, and one order's tour drawn among them."""

from dataclasses import dataclass
from html import escape

import numpy as np

from pickface.cost.scoring import picked_faces, picked_places
from pickface.floor import Floor
from pickface.floor.graph import stop_xy
from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.plan import Plan, at_places, on_floor
from pickface.model.site import Site
from pickface.routing.tours import tour_path

RACK_SHARE = 0.3  # of the aisle pitch, on each side; only for drawing
MOST_NUMBERED_STOPS = 40


def rack_boxes(floor: Floor) -> Array:
    """Left, top, width and height of each stop's two sides, with y pointing down. Row 2 × stop + side."""
    segments = floor.segments[floor.stops["segment"]]
    along = (floor.node_xy[segments["rear"]] - floor.node_xy[segments["front"]]) / segments["length_m"][:, None]
    rightward = np.column_stack([along[:, 1], -along[:, 0]])
    depth_m = RACK_SHARE * floor.aisle_pitch_m
    size_m = along * floor.bay_length_m + np.abs(rightward) * depth_m
    offset_m = rightward * (floor.aisle_pitch_m - depth_m) / 2
    sides = [np.hstack([(stop_xy(floor) + sign * offset_m) * [1, -1] - size_m / 2, size_m]) for sign in (-1, 1)]
    return np.stack(sides, axis=1).reshape(-1, 4)


def view_box(floor: Floor) -> list[float]:
    points, margin_m = (floor.node_xy * [1, -1], floor.aisle_pitch_m / 2 + 0.035 * np.ptp(floor.node_xy, axis=0).max())
    return np.round([*(points.min(axis=0) - margin_m), *(np.ptp(points, axis=0) + 2 * margin_m)], 2).tolist()


@dataclass(frozen=True, eq=False)
class Tour:
    site: Site
    order: Orders
    locations: Array  # of each line
    path: Array

    @classmethod
    def of(cls, site: Site, plan: Plan, orders: Orders, number: int) -> "Tour":
        order = orders[number : number + 1]
        locations = picked_places(site, plan, order, picked_faces(site, plan, order))
        stops = site.stops[locations[on_floor(locations)]]
        return cls(site, order, locations, tour_path(site.floor, site.settings.picking.routing, stops))

    @property
    def order_id(self) -> str:
        return self.order.ids[0]

    @property
    def _walked_m(self) -> Array:
        return np.cumsum([0, *(np.abs(np.diff(self.path["x_m"])) + np.abs(np.diff(self.path["y_m"])))])

    @property
    def length_m(self) -> float:
        return float(self._walked_m[-1])

    def sequence(self) -> list[tuple[int, str, str, str, float]]:
        """Stop number, SKU, location, quantity and metres so far, in picking order. The reserve comes last."""
        site, halts = self.site, self.path["stop"] >= 0
        line_stops, codes = at_places(site.stops, self.locations, -1), site.locations.codes_of(self.locations)
        stops = [*zip(self.path["stop"][halts], self._walked_m[halts], strict=True), (-1, self.length_m)]
        skus, quantities = site.products.codes[self.order.skus], self.order.quantities
        return [
            (number, skus[line], codes[line], f"{quantities[line]:g}", round(float(walked_m), 2))
            for number, (stop, walked_m) in enumerate(stops, start=1)
            for line in np.flatnonzero(line_stops == stop)
        ]

    def _racks(self) -> str:
        """Each side of a segment as one box, from its first location to its last."""
        floor, cells = self.site.floor, np.unique(2 * self.site.stops + self.site.locations.side)
        boxes, racks = rack_boxes(floor)[cells], 2 * floor.stops["segment"][cells // 2] + cells % 2
        corners = [
            (own[:, :2].min(0), (own[:, :2] + own[:, 2:]).max(0)) for own in (boxes[racks == r] for r in set(racks))
        ]
        return "".join(f"M{a[0]:.2f} {a[1]:.2f}H{b[0]:.2f}V{b[1]:.2f}H{a[0]:.2f}z" for a, b in corners)

    def svg(self) -> str:
        box, halts = view_box(self.site.floor), self.path[self.path["stop"] >= 0]
        unit = max(box[2:]) / 100
        numbered = len(halts) <= MOST_NUMBERED_STOPS
        line = " ".join(f"{point['x_m']:.2f},{-point['y_m']:.2f}" for point in self.path)

        def label(x_m: float, y_m: float, text: object) -> str:
            return f'<text x="{x_m:.2f}" y="{0.85 * unit - y_m:.2f}" fill="#fff">{text}</text>'

        marks = [
            f'<circle cx="{x_m:.2f}" cy="{-y_m:.2f}" r="{(1.9 if numbered else 0.7) * unit:.2f}" fill="#0b4f8a" '
            f'stroke="#fff" stroke-width="{0.2 * unit:.2f}"/>' + label(x_m, y_m, number) * numbered
            for number, (x_m, y_m) in enumerate(zip(halts["x_m"], halts["y_m"], strict=True), start=1)
        ]
        x_m, y_m, side = self.path[0]["x_m"], self.path[0]["y_m"], 4 * unit
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{" ".join(map(str, box))}" role="img" '
            f'font-family="sans-serif" font-size="{2.4 * unit:.2f}" text-anchor="middle">'
            f"<title>Order {escape(self.order_id)}: {self.length_m:,.0f} m</title>"
            f'<path d="{self._racks()}" fill="#dde2e8"/>'
            f'<polyline points="{line}" fill="none" stroke="#c85a00" stroke-width="{0.6 * unit:.2f}" '
            'stroke-linejoin="round"/>'
            f'<rect x="{x_m - side / 2:.2f}" y="{-y_m - side / 2:.2f}" width="{side:.2f}" height="{side:.2f}" '
            'fill="#1a1f26"/>'
            f"{label(x_m, y_m, 'D')}{''.join(marks)}</svg>"
        )
