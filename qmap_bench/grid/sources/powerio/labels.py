"""What each format calls its buses and elements."""

from collections import Counter
from typing import Any

from qmap_bench.grid.sources.matpower.tables import Label
from qmap_bench.grid.sources.powerio.reader import Grid
from qmap_bench.grid.topology import listing

Element = dict[str, Any]


class Labeller:
    """PSS/E and UCTE name an element by its buses and its circuit, and CGMES by its mRID."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.format = grid, grid["source_format"]
        self.bus_names = {bus["id"]: bus.get("name") or bus["uid"] for bus in grid["buses"]}
        self.metadata = {
            (
                entry["component"]["component_type"] == "generator",
                entry["component"]["local_id"],
            ): entry
            for entry in grid["detailed_connectivity"].get("component_metadata", ())
        }
        self.uses = Counter[tuple[str, str]]()

    @property
    def numbering(self) -> str:
        if self.format == "psse":
            return ""
        running = sorted({unit["bus"] for unit in self.grid["generators"] if unit["in_service"]})
        named = listing((f"{bus} = {self.bus_names[bus]}" for bus in running), 100)
        return f"Buses are numbered from 1 in the file's order. Those with generators are {named}."

    def properties(self, generator: Element) -> dict[str, str]:
        return self.metadata.get((True, generator["uid"]), {}).get("properties") or {}

    def machine_id(self, generator: Element) -> str:
        return self.properties(generator).get("psse_eqid", "1").strip().upper()

    def generator(self, generator: Element) -> Label:
        identity = {
            "psse": f"{generator['bus']}-{self.machine_id(generator)}",
            "ucte": self.bus_names[generator["bus"]],
        }.get(self.format, generator["uid"])
        return self._unique(Label("gen", str(identity)))

    def link(self, kind: str, element: Element, *buses: int) -> Label:
        extras = element.get("extras") or {}
        name = element.get("name") or extras.get("psse_name") or extras.get("ucte_element_name")
        if self.format == "psse":
            circuit = str(extras.get("id") or extras.get("psse_ckt") or "1").strip()
            identity = name if kind == "dcline" and name else "-".join([*map(str, buses), circuit])
        elif self.format == "ucte":
            nodes = [self.bus_names[bus] for bus in buses]
            # A transformer's record begins with the winding that is not regulated.
            nodes = nodes[::-1] if kind == "trafo" else nodes
            identity = " ".join([*nodes, extras.get("ucte_order_code", "1")])
        else:
            identity = element["uid"]
            name = name or self.metadata.get((False, identity), {}).get("name")
        return self._unique(Label(kind, identity, (name or "").strip(), kind.startswith("trafo")))

    def _unique(self, label: Label) -> Label:
        """Some programs write two circuits with one id."""
        self.uses[label[:2]] += 1
        count = self.uses[label[:2]]
        return label._replace(identity=f"{label.identity}#{count}") if count > 1 else label
