"""Renders the Jinja templates of the report and the move sheet. Users' text is escaped in both."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pickface.model.products import Products
from pickface.model.run_id import started_at
from pickface.model.work import Step, quantity_text
from pickface.publishing.drawing import displayable

MAX_STEPS = 1_500  # a browser lays a longer table out too slowly, and nobody prints it


def first_batches(steps: list[Step]) -> list[Step]:
    """Returns the steps of as many whole batches of the work list as fit on a page."""
    if len(steps) <= MAX_STEPS:
        return steps
    return [step for step in steps[:MAX_STEPS] if step.batch < steps[MAX_STEPS].batch or step.batch == 1]


def made_at(run_id: str) -> str:
    moment = started_at(run_id)
    return f"{moment.day} {moment:%B %Y, %H:%M} UTC"


def case_units_by_sku(products: Products) -> dict[str, float]:
    return {sku: units for sku, units in zip(products.codes, products.case_units.tolist(), strict=True) if units > 1}


def _in_cases(units: float, case_units: float | None) -> str:
    """Returns a quantity as "3 cases of 12 + 5", or nothing if it is less than a case."""
    if not case_units or units < case_units:
        return ""
    cases, rest = divmod(units, case_units)
    whole = f"{cases:,.0f} case{'s' if cases > 1 else ''} of {quantity_text(case_units)}"
    return f"{whole} + {quantity_text(rest)}" if round(rest, 6) else whole


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    templates.filters["number"] = lambda value, digits=0: f"{value:,.{digits}f}"
    templates.filters["hours"] = lambda value: f"{value:,.{2 if abs(value) < 1 else 1}f}"
    templates.filters["day"] = lambda run_id: f"{started_at(run_id):%d %b %Y}"
    templates.filters["quantity"] = quantity_text
    templates.filters["in_cases"] = _in_cases
    return templates


def fill(template: str, path: Path, **values: object) -> None:
    path.write_text(displayable(_templates().get_template(template).render(values)), encoding="utf-8")
