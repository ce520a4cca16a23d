"""What each training choice does to `score`, from the published runs of experiment=training.

Only the first round counts, since there every setting meets the same QUBOs.
"""

import json

import pandas as pd

from qmap_bench.report.analysis.intervals import mean_interval

BASE = {
    "optimizer": "cobyla",
    "start": "ramp",
    "objective": "mean",
    "ansatz": "standard",
    "max_evaluations": 40,
}
CHANGES = [
    {"optimizer": "lbfgs"},
    {"optimizer": "spsa"},
    {"optimizer": "none"},
    {"start": "random", "max_evaluations": 44},
    {"start": "random", "max_evaluations": 160},
    {"start": "random", "max_evaluations": 44, "optimizer": "lbfgs"},
    {"objective": "cvar"},
    {"ansatz": "warm_start"},
]


def circuits() -> pd.DataFrame:
    runs, rows = (
        pd.read_parquet(f"results/published/{table}/packed-training.parquet")
        for table in ("runs", "circuits")
    )
    configs = [json.loads(config) for config in runs.config]
    settings = pd.DataFrame([config["qaoa"] | config["training"] for config in configs])
    cells = runs[["run_id", "method", "system"]].join(settings[list(BASE)])
    return rows[["run_id", "round", "score"]].merge(cells)


def scores(rows: pd.DataFrame, change: dict[str, object]) -> pd.Series:
    chosen = (rows[list(BASE)] == pd.Series(BASE | change)).all(axis=1)
    return rows[chosen].groupby("system").score.mean()


def show(label: object, values: pd.Series) -> None:
    found = mean_interval(values)
    print(f"  {label}: {found.value:+.2f} [{found.low:+.2f}, {found.high:+.2f}]")


def main() -> None:
    for method, rows in circuits().groupby("method"):
        first, second = (rows[rows["round"] == number] for number in (0, 1))
        print(method)
        show(BASE, scores(first, {}))
        for change in CHANGES:
            show(change, scores(first, change) - scores(first, {}))
        own = {"start": "random" if method == "qmap" else "ramp"}
        gain = scores(second, {"start": "previous"}) - scores(second, own)
        show(f"in the second round, previous less {own}", gain.dropna())


if __name__ == "__main__":
    main()
