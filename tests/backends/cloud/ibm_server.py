"""A stand-in for IBM Quantum, with a small heavy-hexagon device that has a dead coupler."""

import base64
import json
import math
import time

import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel
from qiskit_ibm_runtime.fake_provider.executor.broadcast_sample import broadcast_sample
from qiskit_ibm_runtime.quantum_program.converters import quantum_program_from_2_0

from tests.backends.cloud.stand_in import SECRET, Job, Refusal, StandIn, insist

CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:instance::"
QUBITS = 32
ROWS = [(9 * row + step, 9 * row + step + 1) for row in range(3) for step in range(8)]
BRIDGES = {27: (0, 9), 28: (4, 13), 29: (8, 17), 30: (11, 20), 31: (15, 24)}
EDGES = ROWS + [(end, bridge) for bridge, ends in BRIDGES.items() for end in ends]
DEAD_EDGE = (1, 2)
DATE = "2026-01-01T00:00:00Z"
SITES = {
    **{name: [[qubit] for qubit in range(QUBITS)] for name in ("id", "rz", "sx", "x")},
    "cz": [list(pair) for edge in EDGES for pair in (edge, edge[::-1])],
}
STATES = {"done": "Completed", "failed": "Failed", "cancelled": "Cancelled", "overran": "Cancelled"}
UNITS_A_SECOND = 0.02  # Made up, as is the next: IBM states no rate.
USD_A_UNIT = 80.0


def figures(**values):
    return [
        {"name": name, "value": value, "unit": unit, "date": DATE}
        for name, (value, unit) in values.items()
    ]


CONFIGURATION = {
    "backend_name": "ibm_marrakesh",
    "backend_version": "1.0.0",
    "online_date": DATE,
    "n_qubits": QUBITS,
    "basis_gates": list(SITES),
    "supported_instructions": [*SITES, "measure", "delay"],
    "gates": [
        {
            "name": name,
            "parameters": ["theta"] * (name == "rz"),
            "qasm_def": "",
            "coupling_map": sites,
        }
        for name, sites in SITES.items()
    ],
    "coupling_map": SITES["cz"],
    "dt": 4.0,
    "memory": True,
    **dict.fromkeys(["local", "simulator", "conditional", "open_pulse"], False),
}
PROPERTIES = {
    "backend_version": "1.0.0",
    "last_update_date": DATE,
    "general": [],
    "qubits": [
        figures(
            T1=(200, "us"), T2=(120, "us"), readout_error=(0.01, ""), readout_length=(2000, "ns")
        )
    ]
    * QUBITS,
    "gates": [
        {
            "gate": name,
            "qubits": qubits,
            "parameters": figures(
                gate_error=(1 if sorted(qubits) == list(DEAD_EDGE) else 0.002, ""),
                gate_length=({"rz": 0, "cz": 68}.get(name, 36), "ns"),
            ),
        }
        for name, sites in SITES.items()
        for qubits in sites
    ],
}


class IbmServer(StandIn):
    def __init__(self):
        super().__init__()
        self.pricing = "paid"
        self.usage_pending = False
        self.doubles_submissions = False
        self.device = "ibm_marrakesh"
        self.rep_delay_us = 250.0
        self.slowdown = 1.0
        """How much longer a job takes than the device's description suggests."""
        self.usage_fields = {"qpu_charge_time_seconds", "value", "details"}
        self.empty_results = 0
        self.has_batches = True
        self.batches = []

    def environment(self):
        return {
            "QISKIT_IBM_TOKEN": SECRET,
            "QISKIT_IBM_INSTANCE": CRN,
            # The client takes an address as it is only if it has this word in it.
            "QISKIT_IBM_URL": f"{self.url}/experimental",
            "IAM_URL": self.url,
            "GLOBAL_SEARCH_URL": self.url,
            "GLOBAL_CATALOG_URL": f"{self.url}/catalog",
        }

    def routes(self):
        instance = {"crn": CRN, "name": "test", "service_plan_unique_id": "plan", "tags": []}
        own = {"backend_name": self.device, "default_rep_delay": self.rep_delay_us}
        fixed = {
            "POST /v3/resources/search": {"items": [instance | {"doc": {"extensions": {"a": 1}}}]},
            "GET /catalog/plan": {"metadata": {"pricing": {"type": self.pricing}}},
            "GET .*/backends": {"devices": [{"name": self.device}]},
            f"GET .*/{self.device}/configuration": CONFIGURATION | own,
            f"GET .*/{self.device}/properties": PROPERTIES,
            f"GET .*/{self.device}/status": {"state": True, "status": "active"},
            "GET .*/instances/usage": {},
        }
        return [
            *((call, lambda answer=answer, **_: answer) for call, answer in fixed.items()),
            ("POST /identity/token", self.sign_in),
            ("POST .*/jobs", self.submit),
            ("GET .*/jobs", self.list_jobs),
            ("GET .*/jobs/([^/]+)", self.status),
            ("GET .*/jobs/([^/]+)/results", self.results),
            ("GET .*/jobs/([^/]+)/metrics", self.metrics),
            ("POST .*/jobs/([^/]+)/cancel", self.cancel),
            ("POST .*/sessions", self.open_batch),
            ("GET .*/sessions/([0-9]+)", lambda index, **_: self.batches[int(index)]),
            ("PATCH .*/sessions/([0-9]+)", self.change_batch),
        ]

    def error(self, refusal):
        return {}, {"errors": [{"message": str(refusal), "code": refusal.status}]}

    @property
    def seconds(self):
        return sum(job.details["seconds"] for job in self.jobs)

    def sign_in(self, body, **_):
        insist(SECRET.encode() in body, "unknown API key")
        claims = {"iat": int(time.time()), "exp": int(time.time()) + 3600}
        parts = [json.dumps({"alg": "RS256"}), json.dumps(claims), "signature"]
        token = ".".join(base64.urlsafe_b64encode(p.encode()).decode().strip("=") for p in parts)
        return {"access_token": token}

    def open_batch(self, body, **_):
        if not self.has_batches:
            raise Refusal(403, "the plan has no batch mode")
        insist(json.loads(body)["mode"] == "batch", "a session bills its idle time")
        index = str(len(self.batches))
        self.batches.append({"id": index, "accepting_jobs": True, "max_ttl": 600})
        return self.batches[-1]

    def change_batch(self, index, body, **_):
        self.batches[int(index)].update(json.loads(body))
        return {}

    def submit(self, request):
        if batch := request.get("session_id"):
            insist(self.batches[int(batch)]["accepting_jobs"], "the batch is closed")
        program, _ = quantum_program_from_2_0(ParamsModel.model_validate(request["params"]))
        insist(program.shots <= 100_000, "too many shots")
        results = [self.execute(item, program.shots) for item in program.items]
        readings = [
            rows for item in results for rows in item["c"].reshape(-1, *item["c"].shape[-2:])
        ]
        for _ in range(1 + self.doubles_submissions):
            fate = self.next_fate()
            shot_seconds = 1e-6 * (self.rep_delay_us + 50)
            needed = math.ceil(self.slowdown * (2 + shot_seconds * sum(map(len, readings))))
            if fate == "done" and needed > request["cost"]:
                fate = "overran"
            seconds = {"done": needed, "failed": 1, "overran": request["cost"]}
            details = {"results": results, "program": program, "seconds": seconds.get(fate, 0)}
            usd = 1.6 * details["seconds"]
            self.jobs.append(Job(f"job{len(self.jobs)}", request, readings, fate, usd, 0, details))
        return {"id": self.jobs[-1].id, "backend": self.device}

    def execute(self, item, shots):
        results, circuit = {}, item.circuit
        if hasattr(item, "samplex"):
            item.samplex.finalize()
            generator = np.random.default_rng(3)
            results = broadcast_sample(item.samplex, item.samplex_arguments, item.shape, generator)
            arguments = results.pop("parameter_values")
        else:
            arguments = item.circuit_arguments
        shape = arguments.shape[:-1]
        readings = [
            self.sample(*self.accept(circuit.assign_parameters(arguments[index])), shots)
            for index in np.ndindex(shape)
        ]
        return results | {"c": np.reshape(readings, (*shape, shots, -1)).astype(bool)}

    def accept(self, circuit):
        gates, measured = [], {}
        for step in circuit.data:
            qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
            if step.name == "measure":
                measured[circuit.find_bit(step.clbits[0]).index] = qubits[0]
            elif step.name not in ("barrier", "delay"):
                insist(qubits in SITES.get(step.name, ()), f"no {step.name} on qubits {qubits}")
                insist(sorted(qubits) != list(DEAD_EDGE), "that coupler is out of order")
                gates.append((step.name, [float(angle) for angle in step.params], qubits))
        return gates, [measured[bit] for bit in range(circuit.num_clbits)]

    def describe(self, job):
        state = STATES[job.fate] if self.has_ended(job) or job.fate == "cancelled" else "Queued"
        reason = {"reason": "the fridge warmed up" * (state == "Failed")}
        if state == "Cancelled" and job.fate == "overran":
            reason = {"reason": "RAN TOO LONG", "reason_code": 1305}
        return {
            "id": job.id,
            "backend": self.device,
            "program": {"id": "executor"},
            "tags": job.request["tags"],
            "state": {"status": state, **reason},
        }

    def list_jobs(self, query, **_):
        tagged = [job for job in self.jobs if set(query["tags"]) <= set(job.request["tags"])]
        listed = [] if self.listing_lags else [self.describe(job) for job in tagged]
        return {"jobs": listed, "count": len(listed)}

    def status(self, job_id, **_):
        job = self.job(job_id)
        job.polls += 1
        return self.describe(job)

    def cancel(self, job_id, **_):
        job = self.job(job_id)
        if job.details.get("ended"):
            raise Refusal(409, "the job has ended")
        job.fate, job.usd, job.details["seconds"] = "cancelled", 0, 0
        return {}

    def results(self, job_id, **_):
        job = self.job(job_id)
        if job.fate != "done":
            return "no results"
        if self.empty_results:
            self.empty_results -= 1
            raise Refusal(204, "")
        data = [
            {
                "results": {
                    name: CompressedTensorModel.from_numpy(array).model_dump(mode="json")
                    for name, array in item.items()
                },
                "metadata": {},
            }
            for item in job.details["results"]
        ]
        echoed = job.request["params"]["quantum_program"]
        return {
            "schema_version": "v2.0",
            "data": data,
            "metadata": {"chunk_timing": []},
            **{key: echoed[key] for key in ("passthrough_data", "semantic_role")},
        }

    def metrics(self, job_id, **_):
        seconds = 0 if self.usage_pending else self.job(job_id).details["seconds"]
        status = "pending" if self.usage_pending else "complete"
        units = {"value": UNITS_A_SECOND * seconds, "unit": "resource_units"}
        usage = {
            "qpu_charge_time_seconds": seconds,
            "details": [units | {"metric": {"id": "qpu", "value": seconds}}],
            **units,
        }
        return {"usage": {"status": status} | {key: usage[key] for key in self.usage_fields}}
