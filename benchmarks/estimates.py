"""`nppc estimate`: T gates with measured uncomputing, the surface code beside `qdk`, and its speed.

Run as `python benchmarks/estimates.py`. docs/performance.md gives the method.
"""

import json
import sys
import tempfile
from pathlib import Path

import nppc
from environments import compile_nppc, python_with
from nppc.numbers import duration
from peers.grover_jobs import INSTANCES
from timing import measure_process, print_table, verdict

QDK = "qdk==1.33.*"
MOST_SECONDS = 5
MOST_T_PER_TOFFOLI = 2.1
STRATEGIES = [
    "grover",
    "grover(arithmetic = fourier)",
    "grover(uncompute = measured)",
    "counting",
    "counting(method = iterative)",
    "period",
    "numbering",
    "qaoa",
    "xqaoa",
]


def knapsack(items, bits):
    return (
        f"let t = table(weight = random({items}, {bits}, 1), value = random({items}, {bits}, 2))\n"
        "choose p from t\nrequire sum(p.weight) <= sum(t.weight) // 2\nmaximize sum(p.value)\n"
    )


def t_rows():
    programs = {name: case.program for name, case in INSTANCES.items()}
    for name, text in (programs | {"Knapsack, 50 items of 20 bits": knapsack(50, 20)}).items():
        unitary, measured = (
            nppc.estimate(
                nppc.loads(text), f"grover(iterations = 1, arithmetic = toffoli, uncompute = {way})"
            )
            for way in ("unitary", "measured")
        )
        share = measured.total.t / unitary.total.toffoli
        missed = "" if share <= MOST_T_PER_TOFFOLI else f": {verdict(False)}"
        yield (
            name,
            *(f"{own.qubits:,} / {own.total.t:,}" for own in (unitary, measured)),
            f"{share:.2f}{missed}",
        )


def surface_code_rows():
    cases = [(items, rate) for items in (20, 30, 50) for rate in (1e-3, 1e-4)]
    estimates = [
        nppc.estimate(
            nppc.loads(knapsack(items, 20)),
            "grover(arithmetic = toffoli)",
            physical=True,
            error_rate=rate,
        )
        for items, rate in cases
    ]
    jobs = [
        [{"numQubits": own.qubits, "cczCount": own.search.toffoli}, own.physical.error_rate]
        for own in estimates
    ]
    script = Path(__file__).parent / "peers" / "surface_code_qdk.py"
    run = measure_process([python_with("qdk", QDK), script, json.dumps(jobs)], limit=300)
    if run.status != 0:
        sys.exit(f"qdk failed:\n{run.errors}")
    for (items, rate), own, line in zip(cases, estimates, run.output.splitlines(), strict=True):
        ours = own.physical.code_distance, own.physical.physical_qubits, own.physical.seconds
        cells = (
            f"{d} / {qubits:,} / {duration(time)}" for d, qubits, time in (ours, json.loads(line))
        )
        yield (
            f"{items} items, error rate {rate:g}",
            f"{own.qubits:,} / {own.search.toffoli:,}",
            *cells,
        )


def speed_rows():
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "knapsack.npp")
        program.write_text(knapsack(1000, 64))
        for solve in STRATEGIES:
            run = measure_process(
                [sys.executable, "-m", "nppc", "estimate", program, "--solve", solve], limit=120
            )
            if run.status not in (0, 1):
                sys.exit(f"{solve} failed:\n{run.errors}")
            remark = ", refused" * run.status + (
                "" if run.seconds <= MOST_SECONDS else f": {verdict(False)}"
            )
            yield f"`{solve}`", f"{run.seconds:.1f}{remark}"


def main():
    compile_nppc()
    print_table(
        ("One iteration: qubits / T", "`unitary`", "`measured`", "T for each Toffoli"), t_rows()
    )
    print_table(
        ("Distance / physical qubits / time", "Qubits / Toffolis", "nppc", "qdk 1.33"),
        surface_code_rows(),
    )
    print_table(("Estimate for 1,000 items of 64 bits", "Seconds"), speed_rows())


if __name__ == "__main__":
    main()
