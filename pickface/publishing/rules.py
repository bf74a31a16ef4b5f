"""Works out what a run shows of the site's rules: each measure before and after, and what keeping them costs."""

import math
from typing import NamedTuple

import numpy as np

from pickface.model.orders import Orders
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.rules.limits import Limits, RuleCheck


class RuleRow(NamedTuple):
    check: RuleCheck  # on the history's newest orders, which all count alike
    remark: str

    def summary(self) -> dict[str, object]:
        rule, before, after, limit, _ = self.check
        figures = {"before": before, "after": after, "limit": limit}
        rounded = {name: round(value, 3) if math.isfinite(value) else None for name, value in figures.items()}
        return {"rule": rule.title, "setting": rule.setting, **rounded}

    def __str__(self) -> str:
        rule, before, after, limit, _ = self.check
        bound = f"limit {rule.text(limit)}" if math.isfinite(limit) else "no limit"
        return f"{rule.title}: {rule.text(before)} before, {rule.text(after)} after ({bound})."


def rule_rows(site: Site, orders: Orders, reference: Plan, plan: Plan) -> list[RuleRow]:
    """Returns a row for each rule that applies. `reference` is the plan that gives the default limits."""
    limits = Limits.on(site, orders, reference)
    before, after = (limits.picked(each, site.routing) for each in (reference, plan))
    return [RuleRow(check, check.rule.remark(before, after)) for check in limits.checks(plan)]


def class_changes(site: Site, plan: Plan) -> int | None:
    """Counts the SKUs that get a bin of a storage class that they had none of. None if all bins have one class."""
    classes = np.unique(site.locations.storage_class, return_inverse=True)[1]
    if site.current is None or not classes.any():
        return None
    skus = site.products.face_skus
    had, has = (
        {*zip(skus[on_floor(each)], classes[each[on_floor(each)]], strict=True)} for each in (site.current, plan)
    )
    return len({sku for sku, _ in has - had}.intersection(sku for sku, _ in had))
