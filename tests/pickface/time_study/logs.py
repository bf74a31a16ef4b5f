"""Takes made-up pick logs straight to the time study, since reading them as files takes longer than the fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.made_up_logs import CLOCKS, as_table
from pickface import Layout
from pickface.model.orders import Orders
from pickface.model.picks import UNKNOWN, Picks
from pickface.model.plan import RESERVE
from pickface.model.products import Products
from pickface.simulation.timing import time_orders
from pickface.time_study.calibration import measured_times
from pickface.time_study.move_detection import PublishedMove, PublishedRun
from pickface.time_study.study import time_study_of
from pickface.time_study.tours import cut_into_tours
from pickface.time_study.verification import verify_runs
from tests.helpers import site_of


def _site(made_up, **sections):
    settings = made_up.settings | sections
    products = Products.of(list(made_up.litres), unit_volume_l=list(made_up.litres.values()))
    return site_of(Layout(**settings.pop("layout")), products=products, **settings)


def _places(site):
    return {code: place for place, code in enumerate(site.locations.codes)}


def _tours(site, table):
    picks = Picks(
        skus=table.sku.map(site.products.numbers).to_numpy(int),
        quantities=table.quantity.to_numpy(float),
        places=table.location.map(_places(site)).fillna(RESERVE).to_numpy(int),
        orders=pd.factorize(table.order_id)[0],
        trips=pd.factorize(table.trip)[0],
        pickers=pd.factorize(table.picker)[0] if "picker" in table else np.full(len(table), UNKNOWN),
        times_s=table.picked_at.to_numpy("datetime64[s]").astype(np.int64),
    )
    return cut_into_tours(picks)


def calibrated(made_up, table, **sections):
    site = _site(made_up, **sections)
    return measured_times(time_study_of(site, _tours(site, table)))


def predicted_hours(made_up, lines, homes, times):
    site, table = _site(made_up, times=times), pd.DataFrame(lines)
    by_order = table.assign(sku=table.sku.map(site.products.numbers)).groupby("order_id")
    orders = Orders.of(by_order.sku.agg(list), by_order.ordered_at.first().to_numpy("datetime64[s]"))
    places = _places(site)
    plan = np.array([places[homes[sku][0]] for sku in site.products.codes])
    return time_orders(site, plan, replace(orders, quantities=table.quantity.to_numpy(float))).unhindered_s.sum() / 3600


def errors_pct(made_up, days, clocks=CLOCKS):
    """Returns, for each kind of timestamp, the errors in the hours and the saving of a plan that the log never saw."""
    log, later = made_up.log(made_up.orders(range(days)), made_up.homes), made_up.orders(range(days, days + 2))
    plans = made_up.homes, made_up.slotted(swaps=len(made_up.homes) // 4)
    true_before, true_after = (log.pace * made_up.hours(later, plan) for plan in plans)
    errors = []
    for clock in clocks:
        times = calibrated(made_up, as_table(log, clock))
        before, after = (predicted_hours(made_up, later, plan, times) for plan in plans)
        errors.append((100 * (after / true_after - 1), 100 * ((before - after) / (true_before - true_after) - 1)))
    return errors


def checked(made_up, table, plans):
    """Returns the checks of runs that published these plans one after another."""
    site, runs = _site(made_up), []
    places, tours = _places(site), _tours(site, table)
    for old, new in zip([made_up.homes, *plans], plans, strict=False):
        moves = [
            PublishedMove(
                site.products.numbers[sku], *(frozenset(map(places.get, each[sku])) for each in (old, new)), 1
            )
            for sku in new
            if new[sku] != old[sku]
        ]
        runs.append(PublishedRun(str(len(runs)), moves, -np.inf, 3))
    return verify_runs(site, tours, time_study_of(site, tours), runs)
