"""Many small files read as their rows do in one, and each is parsed once. The files are made up."""

import csv
from collections import Counter
from pathlib import Path

import pytest

from pickface.settings import Settings
from tests.helpers import pickface, read_csv, write
from tests.made_up_files import BINS, HOMES, made_up_lines, read, table
from transforms.site.files import Files
from transforms.site.from_files import load_site

LINES = made_up_lines(orders=300)
HEADER = "order,sku,qty,date,bin"


def one_file_an_order():
    Path("lists").mkdir()
    for order in {line[0] for line in LINES}:
        table(f"lists/{order}.csv", HEADER, [(*line, HOMES[line[1]]) for line in LINES if line[0] == order])
    return Path("lists")


def test_one_file_a_pick_list():
    assert read(lists := one_file_an_order()).lines == sorted(LINES)
    assert pickface("init", "--from", lists).exit_code == 0
    assert [row["location"] for row in read_csv(Path("locations.csv"))] == BINS


def test_a_fault_names_its_own_file_and_row():
    write(one_file_an_order() / "SO7123.csv", f"A title\n\n{HEADER}\nSO7123,A,1,,B\n\nSO7123,B,lots,,B\n")
    assert "lists/SO7123.csv: 1 of 2 rows cannot be read and were left out: row 6: quantity" in read("lists").stderr


def test_files_with_one_header_may_write_dates_and_numbers_differently():
    write(Path("drop/a.csv"), "order;sku;qty;date\n1;A;1,5;13/01/2026\n2;A;1.000;02/01/2026\n")
    write(Path("drop/b.csv"), "order;sku;qty;date\n3;A;2.5;01/14/2026\n4;A;1.000;01/03/2026\n")
    rows = pickface("check", "drop", "--lines").rows
    assert [(row["quantity"], row["ordered_at"][5:10]) for row in rows] == [
        ("1.5", "01-13"),
        ("1000", "01-02"),
        ("2.5", "01-14"),
        ("1", "01-03"),
    ]


def test_an_orders_own_cells_are_filled_down_within_their_file():
    write(Path("pickface.toml"), "[orders]\nfill_down = true")
    write(Path("drop/1.csv"), "order,sku,status\n1,A,open\n,B,\n2,C,open\n")
    write(Path("drop/2.csv"), "order,sku,status\n1,A,cancelled\n,B,\n")
    assert [line[1] for line in read("drop").lines] == ["C"]


@pytest.mark.parametrize("command", ["init", "night"])
def test_each_row_is_parsed_once(db, command, monkeypatch):
    log = table("picks.csv", HEADER, [(*line, HOMES[line[1]]) for line in LINES])
    bins = table("bins.csv", "bin,aisle,bay", [(code, code[0], code[2:4]) for code in BINS])
    parsed, reader = Counter(), csv.reader

    def counting(lines, *dialect, **keys):
        return reader((parsed.update([line]) or line for line in lines), *dialect, **keys)

    monkeypatch.setattr(csv, "reader", counting)
    if command == "init":
        assert pickface("init", "--from", log).exit_code == 0
    else:
        load_site(db, Files([log], current=log), Settings(layout={"aisles": 3, "bays": 4, "locations": bins}))
    assert parsed[log.read_text().splitlines(keepends=True)[-1]] == 1
