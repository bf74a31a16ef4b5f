"""What a run leaves holds no customer and no picker's name, and only its owner can read the store."""

import os
import shutil
import stat
import tarfile
from pathlib import Path

import duckdb
import pytest

from benchmarks.common import PUBLIC_DATA
from tests.helpers import ROOT, first_quick, pickface, write
from transforms.output_folder import STORE, drafting
from transforms.store.opening import open_store

pytestmark = pytest.mark.usefixtures("prefect_server")
LATEST = Path("out/latest")
RELEASED = {
    "version 8, small": ROOT / "tests/released/version_8.tar.gz",
    "version 4, small": ROOT / "tests/released/version_4.tar.gz",
    "version 1, small": ROOT / "tests/released/version_1.tar.gz",
    "version 8": PUBLIC_DATA.parent / "released/4662b0e.tar.gz",
    "version 4": PUBLIC_DATA.parent / "released/489add1.tar.gz",
    "version 1": PUBLIC_DATA.parent / "released/cc34f20.tar.gz",
}


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def tables_in(path):
    with duckdb.connect(path, read_only=True) as db:
        return {name: db.execute(f"FROM {name}").df() for (name,) in db.execute("SHOW TABLES").fetchall()}


def files_with(*words):
    """DuckDB may compress its text, so its tables are searched as well as its bytes."""
    found = set()
    for path in filter(Path.is_file, Path().rglob("*")):
        tables = tables_in(path).values() if path.suffix == ".duckdb" else ()
        content = (path.read_bytes() + "".join(table.to_csv() for table in tables).encode()).lower()
        found |= {path.name for word in words if word.encode() in content}
    return found


def succeed(*words):
    result = pickface(*words)
    assert result.exit_code == 0, result.stderr


def unpack(name, monkeypatch):
    if not RELEASED[name].exists():
        pytest.skip("the released site is not in ../shared/released")
    with tarfile.open(RELEASED[name]) as packed:
        packed.extractall(filter="data")
    monkeypatch.chdir("site")


def test_a_login_in_an_order_id_reaches_no_file_and_the_store_is_private(monkeypatch):
    rows = [
        f"{who}-{order},S{sku},A0{1 + sku % 2}-0{1 + sku // 2}-L1,{who},2024-03-15 08:{order:02}:1{sku},b@example.com"
        for order in range(30)
        for who in ("login.one", "login.two")
        for sku in (order % 3, 3 + order % 3)
    ]
    write(Path("picks.csv"), "\n".join(["Pick list,sku,location,picker,picked_at,Customer Email", *rows]))
    succeed("init", "--from", "picks.csv")

    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "symlink", refuse)  # so `latest` is a copy
    succeed("run", "picks.csv", "--method", "within-aisle")
    assert files_with("login.", "@example") == {"picks.csv"}
    assert tables_in(LATEST / "pickface.duckdb")["order_lines"].order_id.nunique() == 60
    [run] = Path("out/runs").iterdir()
    for folder in (LATEST, run):
        assert (mode(folder), mode(folder / STORE), mode(folder / "pickface.duckdb")) == (
            mode(run.parent),
            0o600,
            0o444,
        )
    with drafting(Path("out")) as draft:
        assert (mode(draft.start_afresh()), mode(draft.path)) == (0o600, 0o700)


@pytest.mark.parametrize("release", first_quick(RELEASED))
def test_a_released_store_opens_whole_but_for_its_customers_and_a_night_goes_on(release, monkeypatch):
    unpack(release, monkeypatch)
    before = tables_in(LATEST / STORE)
    open_store(Path(shutil.copyfile(LATEST / STORE, "copy.duckdb"))).close()
    after = tables_in("copy.duckdb")
    for name, rows in before.items():
        if name != "schema_version":
            rows = rows.drop(columns="customer", errors="ignore")
            assert after[name][rows.columns].equals(rows), name
            assert "customer" not in after[name]

    customers = []
    if "customer" in before["input_lines"]:
        with duckdb.connect(LATEST / STORE, read_only=True) as db:
            customers = db.execute("SELECT DISTINCT customer FROM input_lines WHERE customer NOTNULL").fetchall()

    def hashes_in_store():
        content = (LATEST / STORE).read_bytes()
        return sum(customer.to_bytes(8, "little") in content for (customer,) in customers[:50])

    assert bool(hashes_in_store()) == bool(customers)
    Path("drop/night-1.csv").unlink(missing_ok=True)  # so its lines can only come from the store
    shutil.move("later/night-3.csv", "drop")
    succeed("run", "drop", "--method", "within-aisle")
    assert (hashes_in_store(), [mode(store) for store in Path("out/runs").glob(f"*/{STORE}")]) == (0, [0o600])
    runs = tables_in(LATEST / STORE)["runs"]
    assert runs[:-1][before["runs"].columns].equals(before["runs"])
    assert runs.orders.iloc[-1] > runs.orders.iloc[-2]


@pytest.mark.slow
def test_names_that_a_release_stored_in_order_ids_go(monkeypatch):
    unpack("version 8, small", monkeypatch)
    with duckdb.connect(LATEST / STORE) as db:
        db.execute("UPDATE input_lines SET order_id = 'Picker-B/' || order_id WHERE file_id = 1")
        [(orders,)] = db.execute("SELECT orders FROM runs ORDER BY run_id DESC LIMIT 1").fetchall()
    succeed("run", "drop", "--method", "within-aisle")
    assert files_with("picker-b") == {"night-2.csv", "night-3.csv"}
    assert tables_in(LATEST / STORE)["runs"].orders.iloc[-1] == orders


def test_a_user_who_may_not_read_the_store_is_told_so(monkeypatch):
    unpack("version 8, small", monkeypatch)
    # The tests may run as root, who can read everything.
    monkeypatch.setattr(os, "access", lambda path, *_, **__: Path(path).name != STORE)
    for words in (["rollback"], ["verify", "later"]):
        result = pickface(*words)
        assert (result.exit_code, "can be read only by its owner" in result.stderr) == (2, True)
