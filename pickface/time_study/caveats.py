"""What a user should know before trusting measured times."""

from collections.abc import Iterator

from pickface.model.picks import UNKNOWN
from pickface.model.plan import on_floor
from pickface.simulation.intervals import FEWEST_DAYS
from pickface.time_study import terms
from pickface.time_study.reading import TimeStudy
from pickface.time_study.regression import ALWAYS, IF_SHOWN
from pickface.time_study.terms import FIRST_LEVEL, NAMES

# Judgements of what is worth saying.
NOTABLE_SHARE = 0.05
MIRRORED = -0.6  # the correlation of two terms' errors
FEWEST_IN_TURN = 0.8


def _name(term: int) -> str:
    return NAMES[term] if term < FIRST_LEVEL else "each_level_s"


def _blurred_terms(clock: TimeStudy) -> Iterator[str]:
    regression, said = clock.regression, set()
    has_carts = clock.working.spans.work[:, terms.ORDERS_BEGUN].max() > 1
    for term in filter(regression.occurs, (*IF_SHOWN, *ALWAYS)):
        other, correlation = regression.likest(term, regression.used)
        _, margin_s = regression.margin_s(term, regression.used)
        is_news = (other, term) not in said and (has_carts or not {term, other} <= {*terms.OF_A_TOUR})
        if is_news and correlation < MIRRORED and regression.is_blurred(term, margin_s):
            said.add((term, other))
            outcome = "Their sum is surer than either" if term in regression.used else f"{_name(other)} has both"
            yield f"the log cannot tell {_name(term)} and {_name(other)} apart. {outcome}."


def _of_the_fit(clock: TimeStudy) -> Iterator[str]:
    all_spans = clock.readings.ways[clock.way]
    if len(clock.days) < FEWEST_DAYS:
        yield f"with under {FEWEST_DAYS} days, the intervals do not show how days differ."
    if (clock.tours.pickers == UNKNOWN).all():
        yield "the log names no picker, so it shows neither their paces nor the time between two trips."
    if clock.between_trips.share_kept < 1:
        yield (
            "pickers seem to wait between trips, so the time to start and end one is not measured. It is as you set "
            "it, or the least that the log shows to be work. Time a few trips, and set order_start_s."
        )
    if all_spans.work.sum(axis=0) @ clock.regression.seconds() > (1 + NOTABLE_SHARE) * all_spans.seconds.sum():
        yield (
            "these times foretell more hours than were clocked, breaks and all. If large quantities are picked "
            "by the case, give them in cases, or set unit_s and litre_s to 0 and raise line_s."
        )


def _of_the_site(clock: TimeStudy) -> Iterator[str]:
    tours, readings, picking = clock.tours, clock.readings, clock.site.settings.picking
    if readings.share_in_turn < FEWEST_IN_TURN:
        yield (
            f"only {readings.share_in_turn:.0%} of the picks were made in the order of routing "
            f"{clock.site.routing}. Find the walk with `pickface init --from`, and calibrate again."
        )
    orders_a_tour = tours.distinct(tours.picks.orders).mean()
    if not picking.cart_orders / 2 < orders_a_tour < picking.cart_orders + 0.5:
        yield f"a trip has {orders_a_tour:.1f} orders, but [picking] cart_orders is {picking.cart_orders}."
    shares = {"confirmed in bulk": readings.share_in_bulk, "off the floor": 1 - on_floor(tours.picks.places).mean()}
    for what, share in shares.items():
        if share > NOTABLE_SHARE:
            yield f"{share:.0%} of the picks were {what}, and were left out."


def caveats(clock: TimeStudy) -> list[str]:
    return [f"Doubt: {doubt}" for kind in (_blurred_terms, _of_the_fit, _of_the_site) for doubt in kind(clock)]
