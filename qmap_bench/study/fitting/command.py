"""`qmap-store fit`: from a file or a stored run to the numbers for a twin."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from qmap_bench.backends.devices import catalog
from qmap_bench.backends.noisy import AerNoise, Emulator, IonqEmulated, IqmEmulated, RigettiEmulated
from qmap_bench.errors import InputError, require
from qmap_bench.study.fitting.fit import TwinFit, fit_measurements
from qmap_bench.study.fitting.measurements import Measurement, read_measurements
from qmap_bench.study.fitting.stored import read_stored_run

_TWINS: dict[str, Callable[[], Emulator]] = {
    "emerald": IqmEmulated,
    "cepheus": RigettiEmulated,
    "forte": IonqEmulated,
}


def fit_twin(
    *,
    measurements: str | Path | None = None,
    results_dir: str | Path = "results",
    run_id: str | None = None,
    device: str | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> TwinFit:
    """Fit the noise of a device's twin to a file of measurements or to a stored run.

    Parameters
    ----------
    measurements
        A JSON file in the format that docs/noise.md gives.
    run_id
        In its place, a run in `results_dir`: best a suite on a QPU.
    device
        Which of the file's devices to fit, or the device of a run that names no known one.
    """
    require(
        (measurements is None) != (run_id is None),
        "A fit needs either measurements=FILE or run_id=ID, and not both.",
    )
    if measurements is not None:
        twin, found = _from_file(Path(measurements).expanduser(), device)
    else:
        run = read_stored_run(Path(results_dir).expanduser(), str(run_id))
        sharing = {k: v for k, v in run.backend_keys.items() if k in ("share_chip", "share_gap")}
        twin, found = replace(twin_of(device or run.device), **sharing), run.measurements
    return fit_measurements(twin, found, notify=notify)


def twin_of(device: str | None) -> Emulator:
    name = str(device).lower()
    if name.startswith(("ibm", "fake_")):
        return AerNoise(device=name)
    for word, twin in _TWINS.items():
        if word in name:
            return twin()
    raise InputError(
        f"There is no twin of {device}. There are twins of {catalog.MARRAKESH} and IBM's other "
        "devices, iqm_emerald, rigetti_cepheus and ionq_forte."
    )


def describe(fit: TwinFit) -> str:
    """The text that the command prints."""
    columns = {"measured": fit.measured, "rated": fit.rated, "fitted": fit.fitted}
    columns |= {f"{name} out": kept for name, kept in fit.held_out.items()}

    def line(label: object, count: object, cells: list[str]) -> str:
        return f"{label:>10}{count:>10}" + "".join(f"{cell:>11}" for cell in cells)

    lines = ["The share kept of the noiseless lead over coin flips:"]
    lines.append(line("qubits", "circuits", list(columns)))
    for width in np.unique(fit.widths):
        own = fit.widths == width
        lines.append(line(width, own.sum(), [f"{c[own].mean():.2f}" for c in columns.values()]))
    errors = ["" if c is fit.measured else f"{fit.error(c):.3f}" for c in columns.values()]
    lines.append(line("mean error", len(fit.widths), errors))
    if fit.held_out:
        lines.append("A column marked `out` is from fits that left out each circuit's own size.")
    lines += [f"Warning: {warning}" for warning in fit.warnings]
    return "\n".join([*lines, "To use the fit, add to a command:", fit.overrides])


def _from_file(path: Path, device: str | None) -> tuple[Emulator, list[Measurement]]:
    by_device = read_measurements(path)
    require(by_device, f"{path} has no runs.")
    if device is None and len(by_device) == 1:
        (device,) = by_device
    require(
        device in by_device,
        f"device is {device or 'not set'}; {path} has runs of {', '.join(sorted(by_device))}.",
    )
    return twin_of(device), [run.measurement() for run in by_device[str(device)]]
