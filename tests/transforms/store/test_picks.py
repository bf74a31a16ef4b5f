from pathlib import Path

import pytest

from pickface.settings.reading import OrderSettings
from tests.helpers import write
from tests.made_up_files import empty_store
from transforms.store.load import load_orders


def stored(text, **settings):
    paths = [write(Path(f"log{number}.csv"), each) for number, each in enumerate(text.split("\n\n"))]
    with empty_store() as db:
        notices = load_orders(db, paths, OrderSettings(**settings)).notices
        return db.execute('FROM history_lines ORDER BY "row"').df(), notices


ROWS = "1,X,B1,Ann,T7,{0}\n1,Y,B2,ann ,T7,{1}\n2,X,B1,Bob,T8,{1}"
TOGETHER = ROWS.format("2024-03-15 08:00:05", "2024-03-15 08:01:30")
LOGS = {
    "plain": f"order_id,sku,location,picker,trip,picked_at\n{TOGETHER}",
    "Dynamics 365": "SalesOrderNumber,ItemNumber,WarehouseLocationId,ProcessingWarehouseMobileDeviceUserId,"
    f"WarehouseWorkId,WarehouseWorkClosedDateTime\n{TOGETHER}",
    "SAP WM": "VBELN,MATNR,VLPLA,QNAME,TANUM,QDATU,QZEIT\n" + ROWS.format("20240315,080005", "20240315,080130"),
    "SAP EWM": f"Order,MATNR,VLPLA,CONFIRMED_BY,WHO,CONFIRMED_AT\n{TOGETHER}",
    "ShipHero": f"order_number,sku,location,user_id,tote_id,created_at\n{TOGETHER}",
    "OpenBoxes": f"orderNumber,productCode,binLocation,pickedBy,picklist,datePicked\n{TOGETHER}",
    "Picqer": "order,sku,location\n1,X,B1\n1,Y,B2\n2,X,B1\n\norder,closed_by_iduser,idpicklist_batch,closed_at\n"
    "1,4,T7,2024-03-15 08:00:05\n2,5,T8,2024-03-15 08:01:30",
    "a day and a time": "order,sku,bin,Operator,Trip no,Date,Scan time\n"
    + ROWS.format("15.03.2024,08:00:05", "15.03.2024,08:01:30"),
}


@pytest.mark.parametrize("system", LOGS)
def test_a_logs_only_timestamp_serves_as_both(system):
    lines, _ = stored(LOGS[system])
    second = "08:00:05" if system == "Picqer" else "08:01:30"
    assert lines.picked_at.astype(str).tolist() == [f"2024-03-15 {at}" for at in ("08:00:05", second, "08:01:30")]
    assert (lines.ordered_at.tolist(), lines.trip.tolist()) == (lines.picked_at.tolist(), ["T7", "T7", "T8"])
    assert lines.picker.factorize()[0].tolist() == [0, 0, 1]


TWO_TIMESTAMPS = {
    "Order date,Picked at": "2024-03-14 17:00,2024-03-15 08:00:05",
    "Order date,Order time,Pick date,Pick time": "14/03/2024,17:00,15/03/2024,08:00:05",
    "Order date,Picked at,Pick time": "2024-03-14 17:00,2024-03-15 08:00:05,00:00:12",
    "Order date,Order time,Picked at": "2024-03-14,17:00,45366.3333912",
    "Order date,Pick start time,Pick end time": "2024-03-14 17:00,2024-03-15 07:59:00,2024-03-15 08:00:05",
}


def test_two_timestamps_stay_apart():
    """Each header has a file, whose one order is named after it."""
    logs = [f'order,sku,bin,{header}\n"{header}",X,B1,{cells}' for header, cells in TWO_TIMESTAMPS.items()]
    lines, _ = stored("\n\n".join(logs))
    found = sorted((line.order_id, str(line.ordered_at), str(line.picked_at)) for line in lines.itertuples())
    assert found == [(header, "2024-03-14 17:00:00", "2024-03-15 08:00:05") for header in sorted(TWO_TIMESTAMPS)]


def test_orders_are_no_log_and_a_user_of_a_shop_is_no_picker():
    for text in ("order,sku,user id,confirmed at\n1,X,7,2024-03-15 08:00\n", "order,sku,bin,date\n1,X,B1,2024-03-15\n"):
        lines, _ = stored(text)
        assert (lines.ordered_at.notna().all(), lines[["picker", "trip", "picked_at"]].isna().all().all()) == (
            True,
            True,
        )


def test_pick_times_that_cannot_be_read_cost_no_line():
    lines, notices = stored("order,sku,bin,order date,picked at\n1,X,B1,2024-03-01,01/03/2024 08:00\n")
    assert (lines.reason.isna().all(), lines.picked_at.isna().all(), "date_order" in notices[0]) == (True, True, True)


def test_a_picker_can_be_kept_out():
    assert stored(LOGS["plain"], columns={"picker": ""})[0].picker.isna().all()


def test_no_name_is_stored_even_from_a_trips_id_or_a_shifted_row():
    rows = [
        f"{order // 2},X{order % 2},1,B1,Annabel,Annabel-{order},2024-03-15 08:00:{order}" for order in range(10, 60)
    ]
    slipped = ["70,X,1,Annabel,T1,2024-03-15 09:00:00", "71,X,Annabel,T2,2024-03-15 09:00:10"]
    lines, notices = stored("\n".join(["order,sku,qty,bin,picker,trip,picked at", *rows, *slipped]))
    assert ("Annabel" in lines.to_csv() + "".join(notices), lines.trip.nunique()) == (False, 51)


def test_picks_outlast_an_export_of_their_orders_and_count_once(db):
    log = "order,sku,bin,picked at\n1,X,B1,2024-03-15 08:00:05\n"
    for number, text in enumerate([log, log + "2,X,B1,2024-03-15 08:09:00\n", "order,sku\n1,X\n"]):
        load_orders(db, [write(Path(f"{number}.csv"), text)], OrderSettings())
    assert db.execute("SELECT order_id, file_id FROM logged_picks ORDER BY 1").fetchall() == [("1", 2), ("2", 2)]
