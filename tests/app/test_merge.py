import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pytest

from qmap_bench import Store, solve
from qmap_bench.backends.controls import UniformControl
from qmap_bench.store import merging
from qmap_bench.store.reader import read_table
from qmap_bench.store.schema import TABLES
from tests.store.test_writing import contents

RELEASED = Path(__file__).parents[1] / "released/store"


@dataclass(frozen=True)
class Drifting(UniformControl):
    """As a QPU does, it gives other samples each time for the same run id."""

    drift: int | None = field(default=0, compare=False)

    def run(self, requests, context):
        return super().run([replace(r, seed=r.seed + self.drift) for r in requests], context)


@pytest.mark.parametrize("pack_from", [1, 200])
def test_stores_are_joined_without_duplicates(store_command, monkeypatch, pack_from):
    monkeypatch.setattr(merging, "PACK_FROM_RUNS", pack_from)
    for folder, seeds in (("mine", (0, 1)), ("theirs", (1, 2)), ("all", (0, 1, 2))):
        for seed in seeds:
            solve("ieee9", seed=seed, results_dir=folder, store=Store(samples=True))
    before = contents(Path("mine")) | contents(Path("theirs"))
    for expected in ("both: 3. Already there: 1.", "both: 0. Already there: 4."):
        done = store_command("merge", "sources=[mine,theirs]", "results_dir=both")
        assert (done.code, expected in done.out) == (0, True)
    assert before == contents(Path("mine")) | contents(Path("theirs"))
    for table in TABLES:
        joined, whole = (read_table(Path(f), table).rows for f in ("both", "all"))
        timeless = [name for name in whole if "seconds" not in name and name != "finished_at"]
        pd.testing.assert_frame_equal(joined[timeless], whole[timeless])
        assert len(pd.read_parquet(f"both/{table}")) == len(whole)
    assert solve("ieee9", seed=2, results_dir="both").reused


def test_a_conflict_is_reported_and_both_sides_are_kept(store_command):
    sides = [
        solve("ieee9", backend=Drifting(n), results_dir=f"s{n}").table("circuits") for n in (0, 1)
    ]
    for _ in range(2):
        done = store_command("merge", "sources=[s0,s1]", "results_dir=both")
        assert (done.code, "differs in circuits." in done.err) == (1, True)
    assert store_command("merge", "sources=[both]", "results_dir=onward").code == 1
    for store in ("both", "onward"):
        (aside,) = Path(store, "conflicts").iterdir()
        for folder, side in zip((Path(store), aside), sides, strict=True):
            assert pd.read_parquet(folder / "circuits").score.tolist() == side.score.tolist()
            assert set(pd.read_parquet(folder / "qubos").qubo_id) == set(side.qubo_id)


def test_a_finished_run_takes_the_place_of_a_failed_one_which_is_kept(store_command):
    assert solve("ieee9", backend=Drifting(None), results_dir="mine").status == "failed"
    solve("ieee9", backend=Drifting(), results_dir="theirs")
    store_command("merge", "sources=[theirs]", "results_dir=mine")
    assert pd.read_parquet("mine/runs").status.tolist() == ["ok"]
    assert [pd.read_parquet(p).status[0] for p in Path("mine").glob("conflicts/*/runs")] == [
        "failed"
    ]


def test_a_run_of_format_1_is_no_conflict_with_its_repeat_and_journals_come_along(store_command):
    solve("ieee14", results_dir="new")
    done = store_command("merge", f"sources=[{RELEASED},new]", "results_dir=both")
    assert (done.code, "both: 3. Already there: 1." in done.out) == (0, True), done.err
    assert pd.read_parquet("both/circuits").score.notna().sum() == 6
    copied, original = (sorted(contents(s / "journal").values()) for s in (Path("both"), RELEASED))
    assert copied == original


def test_an_attempt_is_kept_once_as_far_as_it_got_and_a_rival_is_set_aside(store_command):
    for name in ("behind", "ahead", "rival"):
        shutil.copytree(RELEASED / "journal", f"{name}/journal")
    for folder in Path("ahead").glob("journal/*/open"):
        folder.rename(folder.with_name((folder / "attempt").read_text()))
    for marker in Path("rival").glob("journal/*/open/attempt"):
        marker.write_text("another")
    assert store_command("merge", "sources=[behind,ahead,behind]", "results_dir=both").code == 0
    attempts = [path.name for path in Path("both").glob("journal/*/*")]
    assert (len(attempts), "open" in attempts) == (2, False)
    assert store_command("merge", "sources=[rival]", "results_dir=behind").code == 1
    assert len(list(Path("behind").rglob("qmap-*.json"))) == 8


def test_a_damaged_run_is_named_and_left_out(store_command):
    ids = [solve("ieee9", seed=seed, results_dir="mine").run["run_id"] for seed in (0, 1)]
    Path(f"mine/circuits/{ids[0]}.parquet").write_bytes(b"PAR1")
    done = store_command("merge", "sources=[mine]", "results_dir=both")
    assert (done.code, ids[0] in done.err) == (1, True)
    assert pd.read_parquet("both/runs").run_id.tolist() == ids[1:]
