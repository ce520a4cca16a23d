"""One grid in each format, written without the product's help.

A case is MATPOWER's tables. It may have `switch`, with PowerModels' columns, and `three`: rows of
three buses and of each winding's status, for transformers with the reactances `WINDING_X`.
"""

import io
import re
import zipfile
from collections import Counter

import numpy as np
import pandapower as pp
import powerio

from tests.grid.cases import write

WINDING_X = (0.03, 0.05, 0.04)
KV = 380


def random_case(seed, buses=12, switches=True, three=False):
    """A ring with chords, a double circuit and an open line; generators at every third bus."""
    random = np.random.default_rng(seed)
    ids = np.arange(1, buses + 1)
    bus = np.tile([0, 1, 0, 0, 0, 0, 1, 1, 0, KV, 1, 1.1, 0.9], (buses, 1))
    bus[:, 0], bus[:, 2], bus[:, 3] = ids, random.integers(10, 40, buses), 3
    bus[::3, 1], bus[0, 1] = 2, 3
    gen = np.tile([0, 0, 0, 900, -900, 1, 100, 1, 300, 0] + [0.0] * 11, (len(ids[::3]), 1))
    gen[:, 0], gen[:, 1] = ids[::3], np.round(bus[:, 2].sum() / len(gen), 2)

    def some(count):
        return random.choice(ids, count, replace=False).tolist()

    starts = random.integers(0, buses, buses // 3)
    chords = zip(
        ids[starts], ids[(starts + random.integers(2, 7, len(starts))) % buses], strict=True
    )
    ends = [*zip(ids, np.roll(ids, -1), strict=True), *chords, (2, 3), some(2)]
    branch = np.tile([0, 0, 0.002, 0, 0, 500, 0, 0, 0, 0, 1, -360, 360], (len(ends), 1))
    branch[:, :2], branch[:, 3], branch[-1, 10] = ends, random.integers(20, 60, len(ends)) / 1e3, 0
    case = {"version": "2", "baseMVA": 100, "bus": bus, "gen": gen, "branch": branch}
    if switches:
        case["switch"] = np.array([[2, 6, 0, 0, 1, 0, 1], [*some(2), 0, 0, 0, 0, 1]], dtype=float)
    if three:
        case["three"] = np.array([[*some(3), 1, 1, 1]])
    return case


def circuits(rows):
    """Each row's circuit id: A, B, ... between the same buses."""
    uses = Counter()
    for row in rows:
        uses[frozenset(row[:2])] += 1
        yield chr(64 + uses[frozenset(row[:2])])


def raw_text(case, version=33, comments=True, **further):
    """`further` gives the lines of other sections, such as `switched_shunt`."""
    modern, ratings = version > 33, ",".join(["0"] * (11 if version > 33 else 2))
    sections = dict.fromkeys(
        (
            *("system-wide",) * modern,
            *("bus", "load", "fixed shunt", "generator", "branch"),
            *("system switching device",) * modern,
            *("transformer", "area", "two-terminal dc", "vsc dc line", "impedance correction"),
            *("multi-terminal dc", "multi-section line", "zone", "inter-area transfer", "owner"),
            *("facts device", "switched shunt", "gne device", "induction machine"),
        ),
        "",
    )

    def add(section, *lines):
        sections[section] += "".join(f"{line}\n" for line in lines)

    def winding(tap, shift):
        return f"{tap},0,{shift},500,{ratings},0,0,{'0,' * (version > 34)}1.1,0.9,1.1,0.9,33,0,0,0"

    for i, kind, p, q, g, b, _, vm, va, kv, *_ in case["bus"].tolist():
        add("bus", f"{i:.0f},'B/{i:.0f}, x',{kv},{kind:.0f},1,1,1,{vm},{va}")
        add("load", *[f"{i:.0f},'1',1,1,1,{p},{q},0,0,0,0,1,1"] * bool(p or q))
        add("fixed shunt", *[f"{i:.0f},'1',1,{g},{b}"] * bool(g or b))
    for row, unit in zip(case["gen"].tolist(), circuits(case["gen"][:, :1]), strict=True):
        i, p, q, high, low, vg, base, status, most, least = row[:10]
        add(
            "generator",
            f"{i:.0f},'{unit}',{p},{q},{high},{low},{vg},0,{'0,' * (version > 34)}{base},0,0.3,0,0,"
            f"1,{status:.0f},100,{most},{least}",
        )
    for row, circuit in zip(case["branch"].tolist(), circuits(case["branch"]), strict=True):
        i, j, r, x, b, rating, _, _, tap, shift, status = row[:11]
        if tap or shift:
            head = f"{i:.0f},{j:.0f},0,'{circuit}',1,1,1,0,0,2,'T',{status:.0f}"
            add("transformer", head, f"{r},{x},100", winding(tap or 1, shift), "1.0,0")
        else:
            name = "'L'," * modern
            tail = f"{name}{rating},{ratings},0,0,0,0,{status:.0f}"
            add("branch", f"{i:.0f},-{j:.0f},'{circuit} ',{r},{x},{b},{tail}")
    for i, j, _, _, closed, *_ in np.asarray(case.get("switch", [])).tolist():
        if modern:
            add("system switching device", f"{i:.0f},{j:.0f},'@1',0,0,{ratings},{closed:.0f},1,1,2")
        else:
            add("branch", f"{i:.0f},{j:.0f},'@1',0,0,0,0,{ratings},0,0,0,0,{closed:.0f}")
    for i, j, k, *closed in np.asarray(case.get("three", [])).tolist():
        status = {(1, 1, 1): 1, (1, 0, 1): 2, (1, 1, 0): 3, (0, 1, 1): 4}.get(tuple(closed), 0)
        between = ",".join(f"0,{WINDING_X[n] + WINDING_X[(n + 1) % 3]},100" for n in range(3))
        head = f"{i},{j},{k},'W',1,1,1,0,0,2,'THREE',{status}"
        add("transformer", head, f"{between},1,0", *[winding(1.0, 0)] * 3)
    for section, lines in further.items():
        add(next(s for s in sections if s.replace("-", " ") == section.replace("_", " ")), *lines)
    text = f"0,{case['baseMVA']},{version},0,1,50 / made up\ntitle\n\n"
    for section, lines in sections.items():
        text += lines + (f"0 / End of {section} data\n" if comments else "0\n")
    return text + "Q\n"


def write_raw(folder, case, **options):
    return write(folder / "grid.raw", raw_text(case, **options))


def pandapower_net(case):
    """Bus k has the index k, and row k of a table the index k - 1."""
    net, ohms = pp.create_empty_network(sn_mva=100), KV**2 / 100
    bus, gen, branch = (case[key] for key in ("bus", "gen", "branch"))
    ids, ends = bus[:, 0].astype(int), branch[:, :2].astype(int).T
    pp.create_buses(net, len(ids), KV, index=ids)
    pp.create_loads(net, ids, bus[:, 2], bus[:, 3])
    pp.create_ext_grid(net, 1, max_p_mw=gen[0, 8], min_p_mw=0)
    pp.create_gens(net, gen[1:, 0].astype(int), gen[1:, 1], max_p_mw=gen[1:, 8], min_p_mw=0.0)
    r, x = ohms * branch[:, 2:4].T
    pp.create_lines_from_parameters(net, *ends, 1, r, x, 0, 1, in_service=branch[:, 10] > 0)
    for i, j, _, _, closed, *_ in np.asarray(case.get("switch", [])).astype(int).tolist():
        pp.create_switch(net, i, j, "b", closed=bool(closed))
    for *buses, _, _, _ in np.asarray(case.get("three", [])).tolist():
        between = (100 * (WINDING_X[n] + WINDING_X[(n + 1) % 3]) for n in range(3))
        pp.create_transformer3w_from_parameters(
            net, *buses, *[KV] * 3, *[100] * 3, *between, *[0] * 5
        )
    return net


def node(bus):
    return f"F{bus:05.0f}11"


def write_ucte(folder, case):
    """Generation is negative, and impedances are in ohms."""
    lines, ohms = ["##C 2007.05.01", "made up", "##N", "##ZFR"], KV**2 / 100
    units = {row[0]: row for row in case["gen"]}
    for i, kind, p, q, *_ in case["bus"]:
        line = f"{node(i)} {'':12} 0 {kind * (kind > 1):.0f} {KV:6.2f} {p:7.2f} {q:7.2f}"
        unit = units.get(i, np.zeros(10))
        limits = [-unit[8], 900, -900] if i in units else []
        powers = [-unit[1], 0, *([0] * bool(limits)), *limits]
        lines.append(" ".join([line, *(f"{power:7.2f}" for power in powers)]))
    lines.append("##L")
    for row, circuit in zip(case["branch"], circuits(case["branch"]), strict=True):
        r, x, status = ohms * row[2], ohms * row[3], 0 if row[10] else 8
        lines.append(
            f"{node(row[0])} {node(row[1])} {circuit} {status} {r:6.3f} {x:6.3f} {0:8} 1000"
        )
    for i, j, _, _, closed, *_ in case.get("switch", []):
        lines.append(f"{node(i)} {node(j)} Z {2 if closed else 7} {0:6} {0:6} {0:8} 1000")
    return write(folder / "grid.uct", "\n".join(lines) + "\n")


def write_cgmes(folder, case):
    """powerio's own export, with each profile zipped once more, as operators exchange them."""
    text = re.sub(r"(?m)^(\d+),-", r"\1,", raw_text(case, version=35))
    module = powerio.parse(io.StringIO(text), format="psse")
    powerio.emit(module, "cgmes", folder / "profiles")
    with zipfile.ZipFile(folder / "grid.zip", "w") as outer:
        for profile in sorted((folder / "profiles").glob("*.xml")):
            with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as inner:
                inner.write(profile, profile.name)
            outer.writestr(f"{profile.stem}.zip", data.getvalue())
    return folder / "grid.zip"
