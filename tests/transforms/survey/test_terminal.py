"""`init`'s questions, through a real terminal. The files are made up."""

import os
import select
import subprocess
import tomllib
from pathlib import Path

import pytest

from benchmarks.common import COMMAND
from flows.operations.init import write_floor
from tests.helpers import pickface
from tests.made_up_files import HOMES, made_up_lines, read, table
from transforms.survey.floor_from_bins import FloorHints

pty = pytest.importorskip("pty", reason="this system has no pseudo-terminals")
LINES = made_up_lines()


def on_a_terminal(words, reply):
    """Runs the command, and types what `reply` gives for each question. Returns the exit status and the screen."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen([COMMAND, *words], stdin=theirs, stdout=theirs, stderr=theirs)
    os.close(theirs)
    screen, answered = b"", 0
    while select.select([ours], [], [], 120)[0]:
        try:
            screen += (chunk := os.read(ours, 65_536))
        except OSError:  # the command has ended
            break
        if not chunk:
            break
        question = screen[answered:].decode(errors="ignore")
        if question.rpartition("\n")[2].startswith(("Your choice", "The number")) and question.endswith(": "):
            os.write(ours, f"{reply(question)}\n".encode())
            answered = len(screen)
    os.close(ours)
    return process.wait(10), screen.decode()


def number_of(question, label):
    return next(line.split(".")[0].strip() for line in question.splitlines() if f". {label}" in line)


@pytest.mark.slow
def test_answers_become_settings_that_a_night_follows():
    rows = [(*line, HOMES[line[1]], "Kész", "EA", line[2] % 3 + 1) for line in LINES]
    rows += [
        ("X1", LINES[0][1], 2, "2026-03-05", HOMES[LINES[0][1]], status, "Doboz", 1) for status in ("Kész", "Törölve")
    ]
    table("picks.csv", "Tilaus,Nimike,Määrä,Päivä,Hylla,Status,UOM,Luokka", rows)
    choices = {"quantity?": "'Määrä'", "'Kész'": "yes", "'Törölve'": "no", "'Doboz'": "write the number"}

    def reply(question):
        if "The number" in question:
            return 6
        text = question.partition("  1. ")[0]
        label = next((label for asked, label in choices.items() if asked in text), None)
        return number_of(question, label) if label else ""  # Enter takes the proposal

    status, screen = on_a_terminal(["init", "--from", "picks.csv"], reply)
    assert (status, "Notice" in screen) == (0, False), screen
    assert "'Luokka' (" in screen.partition("which column is the quantity?")[2]
    written = tomllib.loads(Path("pickface.toml").read_text())["orders"]
    assert [*map(written["columns"].get, ("order_id", "sku", "quantity", "location"))] == [
        "Tilaus",
        "Nimike",
        "Määrä",
        "Hylla",
    ]
    assert read("picks.csv").lines == sorted([*LINES, ("X1", LINES[0][1], 12, "2026-03-05")])

    asked = []
    write_floor(Path("pickface.toml"), [Path("picks.csv")], FloorHints(), asked.append, again=True)
    assert asked == []


@pytest.mark.slow
@pytest.mark.parametrize("typed", ["0", "\x04"])
def test_a_question_left_open_writes_nothing(typed):
    table("stock.csv", "sku,Hylla", HOMES.items())
    status, screen = on_a_terminal(["init", "--from", "stock.csv"], lambda question: typed)
    assert (status != 0, "Traceback" in screen, Path("pickface.toml").exists()) == (True, False, False), screen


def test_without_a_terminal_only_sure_proposals_are_taken_and_the_rest_is_named():
    table("picks.csv", "order,sku,Määrä,date,Hylla", [(*line, HOMES[line[1]]) for line in LINES])
    result = pickface("init", "--from", "picks.csv")
    columns = tomllib.loads(Path("pickface.toml").read_text())["orders"]["columns"]
    assert (columns["location"], "quantity" in columns, 'quantity = "Määrä"' in result.stderr) == ("Hylla", False, True)
    assert read("picks.csv").exit_code == 2


def test_init_maps_orders_and_products_too():
    table("bins.csv", "bin", zip(HOMES.values()))
    table("orders.csv", "Tilaus,sku,qty,date", LINES)
    table("items.csv", "Item,Shipping weight (g)", [(sku, 500) for sku in HOMES])
    assert pickface("init", "--from", "bins.csv", "orders.csv", "items.csv").exit_code == 0
    result = read("orders.csv", "--products", "items.csv")
    assert (result.lines, "'Shipping weight (g)' (from g)" in result.stderr) == (sorted(LINES), True)
