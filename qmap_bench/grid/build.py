"""The one constructor through which every reader makes its `Network`."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from qmap_bench.arrays import Flags, Ints
from qmap_bench.errors import require
from qmap_bench.grid.branches import Branch
from qmap_bench.grid.electrical import RESCALE, Dispatch, FlowModel
from qmap_bench.grid.limits import check_size
from qmap_bench.grid.network import Network
from qmap_bench.grid.topology import components, listing

_STRAIN_SHARE_OF_LOAD = 0.05


def build_network(
    name: str,
    bus_ids: Ints,
    branches: Sequence[Branch],
    dispatch: Dispatch,
    is_demand: Flags,
    *,
    content: Iterable[bytes],
    model: FlowModel | None = None,
    notes: Sequence[str] = (),
    dropped_buses: Iterable[int] = (),
    numbering: str = "",
    rescaled: bool = False,
) -> Network:
    """Merge solved branches into weighted lines, and check what all other layers rely on.

    `content` is everything that determines the flows and the island check, for the digest.
    """
    check_size(name, len(bus_ids), len(branches))
    require((np.diff(bus_ids) > 0).all(), f"{name}: bus numbers must be distinct and ascending.")
    spans = [
        (branch.buses[a], branch.buses[b], flow_mw)
        for branch in branches
        if branch.synchronises
        for a, b, flow_mw in branch.spans()
        if branch.buses[a] != branch.buses[b]
    ]
    require(spans, f"{name} has no branch in service. Check the branch table.")
    ends = np.array([span[:2] for span in spans], dtype=np.int64)
    flow_mw = np.array([span[2] for span in spans])
    unknown = np.setdiff1d(ends, bus_ids)
    require(not len(unknown), f"{name} has branches at unknown bus {listing(unknown)}. Add it.")
    require(np.isfinite(flow_mw).all(), f"{name} has flows that are not finite. Check its data.")
    line_ends, line = np.unique(
        np.sort(np.searchsorted(bus_ids, ends), axis=1), axis=0, return_inverse=True
    )
    require(
        not components(len(bus_ids), line_ends).any(),
        f"{name} is disconnected. Close a branch between its parts, or study one at a time.",
    )
    is_generator = np.bincount(dispatch.unit_bus, minlength=len(bus_ids)) > 0
    require(is_generator.any(), f"{name} has no generator bus. Put a generator in service.")
    require(is_demand.any(), f"{name} has no demand bus, and each island needs one. Add its loads.")

    digest = hashlib.sha256()
    for part in content:
        digest.update(hashlib.sha256(part).digest())
    if not all(branch.synchronises for branch in branches):
        notes = [
            *notes,
            "DC lines do not hold an island together and are not part of the cut weight; "
            "the switching plan opens those that would join two islands.",
        ]
    return Network(
        name=name,
        bus_ids=bus_ids.astype(np.int64),
        line_ends=line_ends,
        line_weight_mw=np.bincount(line.ravel(), flow_mw).astype(float),
        is_generator=is_generator,
        is_demand=is_demand,
        notes=(*notes, *_consuming(dispatch, bus_ids), *_strained_slack(dispatch, rescaled)),
        source_digest=digest.hexdigest()[:16],
        branches=tuple(branches),
        dispatch=dispatch,
        model=model,
        dropped_buses=tuple(sorted(int(bus) for bus in dropped_buses)),
        numbering=numbering,
    )


def _consuming(dispatch: Dispatch, bus_ids: Ints) -> list[str]:
    """A note on units that draw power, and whose limits do not tell whether they are loads."""
    unlimited = ~(dispatch.capacity_mw > 0) & (dispatch.minimum_mw == 0)
    at = dispatch.unit_bus[(dispatch.output_mw < 0) & unlimited & ~dispatch.is_reference]
    note = f"Units that consume still count as generators: bus {listing(bus_ids[np.unique(at)])}."
    return [note] * bool(len(at))


def _strained_slack(dispatch: Dispatch, rescaled: bool) -> list[str]:
    """A note if the flow balances only because the slack goes far beyond its limits."""
    slack = dispatch.is_reference
    output_mw = dispatch.output_mw[slack].sum()
    lowest_mw = np.minimum(dispatch.minimum_mw[slack], 0).sum()
    capacity_mw = dispatch.capacity_mw[slack].sum()
    beyond_mw = max(output_mw - capacity_mw, lowest_mw - output_mw)
    if np.isinf(capacity_mw) or not beyond_mw > _STRAIN_SHARE_OF_LOAD * dispatch.sheddable_mw.sum():
        return []
    remedy = f"{RESCALE} balances the load and gives truer weights."
    if rescaled:
        remedy = "The units' limits allow no balance."
    return [
        f"The slack produces {output_mw:,.6g} MW, which is {beyond_mw:,.6g} MW beyond its limits, "
        f"and the line weights include that flow. {remedy}"
    ]
