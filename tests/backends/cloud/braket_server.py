"""A stand-in for Amazon Braket and the S3 bucket that holds its results."""

import json
import math
import re
from collections import Counter

from tests.backends.cloud.braket_documents import PROGRAM_SET, capabilities, header, machines
from tests.backends.cloud.stand_in import SECRET, Job, Refusal, StandIn, insist

ERRORS = {
    400: "ValidationException",
    403: "AccessDeniedException",
    404: "ResourceNotFoundException",
    409: "ConflictException",
    410: "DeviceRetiredException",
    424: "DeviceOfflineException",
    429: "ThrottlingException",
}
STATES = {
    "done": "COMPLETED",
    **dict.fromkeys(["partial", "failed", "uncompilable"], "FAILED"),
    **dict.fromkeys(["cancelled", "stopped"], "CANCELLED"),
}
FAILURE = {"failureReason": "the fridge warmed up", "retryable": True, "category": "DEVICE"}
UNCOMPILABLE = {"failureReason": "too deep", "retryable": False, "category": "COMPILATION"}
SIMULATION_SECONDS = 0.02


class BraketServer(StandIn):
    def __init__(self):
        super().__init__()
        self.machines = machines()
        self.tokens_expire = False
        self.device_status = "ONLINE"
        self.most_gates = math.inf
        """A limit that the device does not report."""
        self.tagged_buckets = set()
        self.missing_key_status = 404
        """S3 answers 403 to an identity that may not list the bucket."""
        self.reads_denied = False
        self._objects = {}

    def environment(self):
        return {
            "AWS_ACCESS_KEY_ID": "dummy-key-id",
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_ENDPOINT_URL": self.url,
        }

    def routes(self):
        identity = "<R><GetCallerIdentityResult><Account>1</Account></GetCallerIdentityResult></R>"
        return [
            ("GET /device/(.+)", self.device),
            ("POST /quantum-task", self.submit),
            ("POST /quantum-tasks", self.search),
            ("GET /quantum-task/(.+)", self.status),
            ("PUT /quantum-task/(.+)/cancel", self.cancel),
            ("POST /", lambda **_: identity),
            ("PUT /amazon-braket-[^/]+", lambda **_: ""),
            ("HEAD /([^/]+)", self.bucket),
            ("GET /([^/]+/tasks/.+)", self.download),
        ]

    def error(self, refusal):
        kind = ERRORS.get(refusal.status, "InternalServiceException")
        return {"x-amzn-ErrorType": kind}, {"message": str(refusal)}

    def machine(self, arn):
        name = arn.rsplit("/", 1)[1]
        if name not in self.machines:
            raise Refusal(404, "no such device")
        return self.machines[name]

    def device(self, arn, **_):
        return {
            "deviceArn": arn,
            "deviceName": arn.rsplit("/", 1)[1],
            "deviceType": "QPU" if self.machine(arn).lattice else "SIMULATOR",
            "deviceStatus": self.device_status,
            "deviceCapabilities": json.dumps(capabilities(self.machine(arn))),
        }

    def submit(self, request):
        for job in self.jobs:
            if job.request["clientToken"] == request["clientToken"] and not self.tokens_expire:
                insist(job.request == request, "the token was used for another request")
                return {"quantumTaskArn": job.id}
        if self.device_status != "ONLINE":
            raise Refusal(410 if self.device_status == "RETIRED" else 424, self.device_status)
        machine, action = self.machine(request["deviceArn"]), json.loads(request["action"])
        insist(len(request["action"]) <= 5_000_000, "the action is too large")
        kind, programs = action["braketSchemaHeader"]["name"], action.get("programs", [action])
        if kind == PROGRAM_SET:
            insist(len(programs) <= (machine.max_executables or 0), "too many executables")
            insist(request["shots"] <= machine.max_set_shots, "too many shots for a program set")
        shots, remainder = divmod(request["shots"], len(programs))
        insist(not remainder and machine.shots[0] <= shots <= machine.shots[1], "bad shot count")
        parsed = [parse(program["source"], machine) for program in programs]
        gate_count = max(len(gates) for gates, _ in parsed)
        insist(gate_count <= self.most_gates, "too many gates")
        insist(gate_count * shots <= machine.max_gate_shots, "too many gate-shots")
        # Results list the qubits in an order of the device's own choosing.
        measured = [qubits[1:] + qubits[:1] for _, qubits in parsed]
        fate = self.next_fate()
        ran = {"done": len(programs), "failed": 0, "cancelled": 0}.get(fate, len(programs) - 1)
        readings = [self.sample(parsed[i][0], measured[i], shots) for i in range(ran)]
        usd = 0.3 + machine.price * shots * ran if machine.lattice else machine.price * 3 / 60
        arn = f"arn:aws:braket:us-east-1:1:quantum-task/{len(self.jobs)}"
        details = {"kind": kind, "directory": f"tasks/{len(self.jobs)}"}
        job = Job(arn, request, readings, fate, usd if ran else 0, details=details)
        self.jobs.append(job)
        if ran:
            outputs = [
                {"measurements": rows.tolist(), "measuredQubits": qubits}
                for rows, qubits in zip(readings, measured, strict=False)
            ]
            (self.store_set if kind == PROGRAM_SET else self.store_task)(job, programs, outputs)
        return {"quantumTaskArn": arn}

    def store(self, job, name, content):
        key = f"{job.request['outputS3Bucket']}/{job.details['directory']}/{name}"
        self._objects[key] = content
        return name

    def store_task(self, job, programs, outputs):
        additional = {"action": programs[0]}
        if "ionq" in job.request["deviceArn"]:  # IonQ reports no single shots.
            seen = Counter("".join(map(str, row)) for row in outputs[0].pop("measurements"))
            shares = {bits: count / seen.total() for bits, count in seen.items()}
            outputs[0]["measurementProbabilities"] = shares
        if "sv1" in job.request["deviceArn"]:
            additional["simulatorMetadata"] = {"executionDuration": int(1e3 * SIMULATION_SECONDS)}
        result = header("task_result.gate_model_task_result") | outputs[0]
        result["taskMetadata"] = {"id": job.id, "shots": job.request["shots"], "deviceId": "d"}
        self.store(job, "results.json", result | {"additionalMetadata": additional})

    def store_set(self, job, programs, outputs):
        paths = []
        for index, program in enumerate(programs):
            output = header("task_result.program_set_executable_failure")
            output["failureMetadata"] = UNCOMPILABLE if job.fate == "uncompilable" else FAILURE
            if index < len(outputs):
                output = header("task_result.program_set_executable_result") | outputs[index]
            if index < len(outputs) or job.fate != "stopped":
                self.store(job, f"programs/{index}/executables/0.json", output | {"inputsIndex": 0})
            self.store(job, f"programs/{index}/source.json", program)
            result = header("task_result.program_result") | {
                "source": "source.json",
                "executableResults": ["executables/0.json"],
                "additionalMetadata": {},
            }
            paths.append(self.store(job, f"programs/{index}/results.json", result))
        metadata = header("task_result.program_set_task_metadata") | {
            "id": job.id,
            "deviceId": "d",
            "requestedShots": job.request["shots"],
            "successfulShots": sum(map(len, job.readings)),
            "programMetadata": [{"executables": [{}]}] * len(programs),
            "totalFailedExecutables": len(programs) - len(outputs),
        }
        result = header("task_result.program_set_task_result") | {
            "programResults": paths,
            "taskMetadata": self.store(job, "metadata.json", metadata),
            "s3Location": [job.request["outputS3Bucket"], job.details["directory"]],
        }
        self.store(job, "results.json", result)

    def download(self, key, **_):
        self.bucket(key.split("/")[0])
        if self.reads_denied:
            raise Refusal(403, "access denied")
        if key not in self._objects:
            raise Refusal(self.missing_key_status, "no such key")
        return self._objects[key]

    def bucket(self, name, **_):
        """As under the policy AmazonBraketFullAccess."""
        if not name.startswith("amazon-braket-") and name not in self.tagged_buckets:
            raise Refusal(403, "access denied")
        return ""

    def cancel(self, arn, **_):
        job = self.job(arn)
        if job.details.get("ended"):
            raise Refusal(409, "the task has ended")
        job.fate, job.usd, job.readings, job.details["ended"] = "cancelled", 0, [], True
        folder = f"/{job.details['directory']}/"
        self._objects = {key: value for key, value in self._objects.items() if folder not in key}
        return {"quantumTaskArn": arn, "cancellationStatus": "CANCELLING"}

    def search(self, **_):
        tasks = [{"quantumTaskArn": job.id, "tags": job.request["tags"]} for job in self.jobs]
        return {"quantumTasks": [] if self.listing_lags else tasks}

    def status(self, arn, **_):
        job = self.job(arn)
        job.polls += 1
        return {
            "quantumTaskArn": arn,
            "status": STATES[job.fate] if self.has_ended(job) else "QUEUED",
            "numSuccessfulShots": sum(map(len, job.readings)) if self.has_ended(job) else 0,
            "queueInfo": {"queue": "QUANTUM_TASKS_QUEUE", "position": "3"},
            "outputS3Bucket": job.request["outputS3Bucket"],
            "outputS3Directory": job.details["directory"],
            "actionMetadata": {"actionType": job.details["kind"]},
            **({"failureReason": FAILURE["failureReason"]} if job.fate == "failed" else {}),
            **({"failureReason": "an executable failed"} if job.fate == "partial" else {}),
        }


def parse(source, machine):
    """The gates and measured qubits of a program that the machine can run."""
    wire = r"\$(\d+)" if machine.lattice else r"q\[(\d+)\]"
    frame = r"#pragma braket verbatim\nbox\{" if machine.lattice else r"qubit\[\d+\] q;"
    closing = r"\}\n" if machine.lattice else ""
    pattern = rf"OPENQASM 3\.0;\nbit\[\d+\] b;\n{frame}\n(.*?){closing}(b\[0\] = .*)"
    program = re.fullmatch(pattern, source, re.DOTALL)
    insist(program, "not a program for this device")
    gates = []
    for line in program[1].splitlines():
        name, angles, operands = re.fullmatch(r"(\w+)(?:\((.*)\))? (.*);", line).groups()
        angles = [float(angle) for angle in angles.split(",")] if angles else []
        qubits = [int(qubit) for qubit in re.findall(wire, operands)]
        insist(name in machine.gates, f"{name} is not a native gate")
        if machine.lattice:
            insist(qubits[0] in machine.lattice, f"no qubit {qubits[0]}")
            insist(len(qubits) == 1 or machine.lattice.has_edge(*qubits), f"no coupler {qubits}")
            insist(tuple(sorted(qubits)) != machine.broken_edge, "that coupler is out of order")
            insist(name != "rx" or abs(angles[0]) in (math.pi / 2, math.pi), "rx of another angle")
        gates.append((name, angles, qubits))
    touched = {qubit for _, _, qubits in gates for qubit in qubits}
    # As on the service, a qubit that no gate touches vanishes from the results.
    return gates, [int(qubit) for qubit in re.findall(wire, program[2]) if int(qubit) in touched]
