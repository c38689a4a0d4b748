"""Microsoft's resource estimator on logical counts, given and printed as JSON."""

import json
import os
import sys

os.environ["QDK_PYTHON_TELEMETRY"] = "none"

from qdk.estimator import LogicalCounts

for counts, error_rate in json.loads(sys.argv[1]):
    machine = "qubit_gate_ns_e3" if error_rate == 1e-3 else "qubit_gate_ns_e4"
    found = LogicalCounts(counts).estimate({"errorBudget": 0.01, "qubitParams": {"name": machine}})
    physical = found["physicalCounts"]
    distance = found["logicalQubit"]["codeDistance"]
    print(json.dumps([distance, physical["physicalQubits"], physical["runtime"] / 1e9]))
