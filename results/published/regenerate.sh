#!/usr/bin/env bash
# Runs the sweeps behind the published results, then packs them into this folder. It takes about
# five CPU-hours, and can be interrupted and started again. Follow it with `make reports`.
set -euo pipefail
cd "$(dirname "$0")/../.."
sweep() { .venv/bin/qmap-bench -m results_dir="results/unpacked/$part" "$@"; }
# Packs the part, without the tables that are named.
publish() {
    .venv/bin/python - "$part" "$@" <<'PYTHON'
import sys
from pathlib import Path

from qmap_bench.store.packing import pack

_, name, *without = sys.argv
pack(Path("results/unpacked", name), Path("results/published"), name=name, without=without)
PYTHON
}

small=ieee9,ieee14,ieee24,ieee30,ieee39,ieee57,ieee73
paper=$small,ieee89,ieee118,ieee145,ieee300
hard57=hard01,hard02,hard03
hard89=hard04,hard05,hard06
hard118=hard07,hard08,hard09
hard=$hard57,$hard89,$hard118,hard10,hard11,hard12,hard13,hard14
large=pegase1354,pegase2869
emulated=aer_noise,iqm_emulated,rigetti_emulated
three='seed=range(3)' ten='seed=range(10)'

part=all
sweep experiment=paper_offline
sweep experiment=paper_offline system=$small,ieee118 "$ten"
sweep experiment=paper_offline system=ieee89 "$three"
sweep system=ieee145,ieee300 backend=aer_ideal,$emulated "$three"
sweep system=$hard
sweep system=ieee89,$hard57,$hard89,$hard118 "$ten"

sweep method=milp,repair_only system=$paper,$hard,$large
sweep experiment=monolithic || test $? = 1  # the wide circuits are skipped
sweep experiment=controls method=qmap backend=control_uniform,control_exact
sweep experiment=controls method=qmap backend=control_anneal seed=0
sweep backend=control_anneal system=$small,ieee118,$hard57,$hard118 "$ten"
sweep backend=control_anneal system=ieee89,$hard89 "$three"

sweep experiment=plus
sweep experiment=plus system=$paper backend=$emulated
sweep experiment=controls method=qmap_plus
sweep experiment=large method=qmap_plus
for switch in clusters=false skeleton=false skip_regions=false walkers=1 connected_start=false \
    perturb=false training=random pool_order=frequency adaptive_shots=false; do
    sweep experiment=ablation system=$hard,$large method.$switch
done
sweep experiment=ablation system=$hard57 method.regions=zones
sweep experiment=ablation system=$paper backend=aer_noise method.routing=standard

sweep experiment=depth
sweep experiment=shots
sweep experiment=qubits
publish qubos

part=training
sweep experiment=training
sweep experiment=training training.start=random training.objective=mean qaoa.ansatz=standard \
    training.optimizer=cobyla,lbfgs,spsa qaoa.max_evaluations=44,160
publish

part=suites
sweep suite=standard,wide backend=aer_ideal,$emulated,ionq_emulated,control_uniform,control_anneal
sweep suite=standard backend=braket_local,control_exact
sweep suite=standard,wide backend=$emulated,ionq_emulated backend.noise=fitted
publish samples

part=wide-regions
sweep experiment=wide_regions
publish qubos samples

part=balance
sweep experiment=balance
sweep experiment=balance system=$large backend=aer_ideal,control_uniform milp.time_limit_seconds=120
sweep experiment=balance method=qmap_plus backend=aer_ideal method.balance_term=dense
sweep experiment=balance method=qmap backend=aer_ideal method.balance_term=priced,dense \
    coordination.max_qubits=12 system=ieee24,ieee30,ieee39,ieee57,ieee73,ieee118,$hard57,hard07
sweep experiment=balance_weight system=$paper,$hard,$large system.balance_weight=0 \
    milp.time_limit_seconds=120
sweep experiment=balance_weight
sweep experiment=balance_weight system=$large system.balance_weight=1
publish circuits qubos samples set_points shedding strict_set_points strict_shedding
