"""A made-up company's clerk in Tryton. Runs in Tryton's own environment, in the folder with its database."""

import csv
import json
import sys
from datetime import date, timedelta
from pathlib import Path

from trytond import config

config.update_etc("trytond.conf")

from trytond.pool import Pool  # noqa: E402
from trytond.transaction import Transaction, TransactionError  # noqa: E402

TODAY = date.today()
OPENING_DAY = TODAY - timedelta(days=100)


def model(name):
    return Pool().get(name)


def one(name, /, **values):
    return model(name).search([(field, "=", value) for field, value in values.items()])[0]


def create(name, /, **values):
    return model(name).create([values])[0]


def export(name, file, fields, domain=()):
    """What the client's CSV export writes."""
    rows = model(name).export_data(model(name).search(list(domain)), fields, header=True)
    with Path(file).open("w", newline="", encoding="utf-8") as table:
        csv.writer(table).writerows(rows)


def imported(name, file):
    """What the client's CSV import calls."""
    with Path(file).open(newline="", encoding="utf-8") as table:
        header, *rows = csv.reader(table)
    model(name).import_data(header, rows)


def bins():
    return model("stock.location").search([("parent", "=", one("stock.location", code="STO").id)])


def export_stock_and_homes():
    inventories = [create("stock.inventory", location=each.id, date=TODAY) for each in bins()]
    model("stock.inventory").complete_lines(inventories)
    fields = ["inventory/location", "product", "lot", "expected_quantity", "unit"]
    export("stock.inventory.line", "stock.csv", fields, [("inventory", "in", [each.id for each in inventories])])
    export("stock.product.location", "homes.csv", ["id", "product", "warehouse", "location"])


def found_company():
    currency = create("currency.currency", name="Euro", symbol="€", code="EUR")
    company = create("company.company", party=create("party.party", name="Made-up Co").id, currency=currency.id)
    model("res.user").write([one("res.user", login="admin")], {"companies": [("add", [company.id])]})
    model("res.user").write([one("res.user", login="admin")], {"company": company.id})


def trade():
    """Stocks the bins, and ships the orders of `site.json`."""
    site, company = json.loads(Path("site.json").read_text()), one("company.company")
    warehouse, storage, supplier, customer = (one("stock.location", code=code) for code in ("WH", "STO", "SUP", "CUS"))
    unit = one("product.uom", symbol="u")
    places = {code: create("stock.location", name=f"Bin {code}", code=code, parent=storage.id) for code in site["bins"]}

    def move(product, quantity, source, target):
        ends = {"from_location": source.id, "to_location": target.id, "unit_price": 1, "currency": company.currency.id}
        return {"product": product.id, "unit": unit.id, "quantity": quantity, "company": company.id, **ends}

    products, receipts = {}, []
    for sku, location, lots in site["stock"]:
        template = create("product.template", name=f"Thing {sku}", code=sku, default_uom=unit.id, type="goods")
        product = products[sku] = create("product.product", template=template.id)
        home = {"template": template.id, "product": product.id, "location": places[location].id}
        create("stock.product.location", warehouse=warehouse.id, **home)
        for number, quantity in lots.items():
            lot = create("stock.lot", number=number, product=product.id).id if number else None
            receipt = move(product, quantity, supplier, places[location])
            receipts.append(receipt | {"lot": lot, "effective_date": OPENING_DAY})
    model("stock.move").do(model("stock.move").create(receipts))

    buyer = create("party.party", name="Made-up customer", addresses=[("create", [{}])])
    shipping, parties = model("stock.shipment.out"), {"customer": buyer.id, "delivery_address": buyer.addresses[0].id}
    shipments = shipping.create(
        [
            {
                "warehouse": warehouse.id,
                "warehouse_storage": storage.id,
                "warehouse_output": warehouse.output_location.id,
                "effective_date": TODAY - timedelta(days=days_ago),
                "moves": [("create", [move(products[sku], 1, warehouse.output_location, customer) for sku in skus])],
                **parties,
            }
            for days_ago, skus in site["orders"]
        ]
    )
    shipping.wait(shipments)
    assert shipping.assign_try(shipments) is not False
    for step in (shipping.pick, shipping.pack, shipping.do):
        step(shipments)
    fields = ["number", "effective_date", "state", "outgoing_moves/product", "outgoing_moves/quantity"]
    export("stock.shipment.out", "orders.csv", fields)
    export_stock_and_homes()


def reslot():
    """Imports pickface's files, carries the transfers out one by one, and says where things are."""
    moves, warehouse = model("stock.move"), one("stock.location", code="WH")
    with Path("out/exports/tryton/1-delete.csv").open(newline="") as table:
        homes = model("stock.product.location")
        homes.delete(homes.browse([int(row["id"]) for row in csv.DictReader(table)]))
    imported("stock.product.location", "out/exports/tryton/2-import.csv")
    imported("stock.move", "out/exports/tryton/transfers.csv")
    for move in moves.search([("state", "=", "draft")], order=[("id", "ASC")]):
        grouping = ("product", "lot") if move.lot else ("product",)
        assert moves.assign_try([move], with_childs=False, grouping=grouping), f"{move.rec_name} has no goods"
        moves.do([move])
    export_stock_and_homes()

    picks = {}
    for product in model("product.product").search([]):
        ends = {"from_location": warehouse.storage_location.id, "to_location": warehouse.output_location.id}
        pick = create("stock.move", product=product.id, unit=product.default_uom.id, quantity=1, **ends)
        assert moves.assign_try([pick])
        picks[product.code] = moves(pick.id).from_location.code
    homes = [(home.product.code, home.location.code) for home in model("stock.product.location").search([])]
    Path("answers.json").write_text(json.dumps({"picks": picks, "homes": sorted(homes)}))


def in_transaction(work):
    """Tryton asks for a new start when a transaction needs a lock that it has not taken."""
    with Transaction().start("erp", 0):
        admin = one("res.user", login="admin").id
        context = {"company": next((each.id for each in model("company.company").search([])), None)}
    extras = {}
    while True:
        try:
            with Transaction().start("erp", admin, context=context | {"_skip_warnings": True}, **extras):
                return work()
        except TransactionError as fault:
            fault.fix(extras)


if __name__ == "__main__":
    Pool.start()
    Pool("erp").init()
    for name in sys.argv[1:]:
        in_transaction(globals()[name])
