"""HiGHS or CP-SAT, on one thread, on an `IntegerProgram` of problems.py.

Run as `python integer_programs.py SOLVER FILE SECONDS`. Prints whether the solver claims a proof,
and the gain of its answer in exact numbers, or null if it has none that meets the rows.
"""

import json
import sys
from pathlib import Path


def highs(tops, gains, rows, seconds):
    import highspy

    solver, endless = highspy.Highs(), highspy.kHighsInf
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    every = list(range(len(tops)))
    solver.addVars(len(tops), [0] * len(tops), tops)
    solver.changeColsCost(len(tops), every, [-gain for gain in gains])
    solver.changeColsIntegrality(len(tops), every, [highspy.HighsVarType.kInteger] * len(tops))
    for pairs, low, high in rows:
        ends = -endless if low is None else low, endless if high is None else high
        solver.addRow(*ends, len(pairs), *zip(*pairs, strict=True))
    solver.run()
    proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    solution = solver.getSolution()
    return proved, solution.value_valid and list(map(round, solution.col_value))


def cpsat(tops, gains, rows, seconds):
    from ortools.sat.python import cp_model

    model, weighted_sum = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    variables = [model.new_int_var(0, top, "") for top in tops]
    for pairs, low, high in rows:
        own = weighted_sum([variables[index] for index, _ in pairs], [f for _, f in pairs])
        model.add_linear_constraint(
            own,
            cp_model.INT_MIN if low is None else low,
            cp_model.INT_MAX if high is None else high,
        )
    if any(gains):
        model.maximize(weighted_sum(variables, gains))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return status == cp_model.OPTIMAL, found and list(map(solver.value, variables))


def holds(values, pairs, low, high):
    own = sum(values[index] * factor for index, factor in pairs)
    return (low is None or low <= own) and (high is None or own <= high)


if __name__ == "__main__":
    name, file, seconds = sys.argv[1:]
    program = json.loads(Path(file).read_text())
    proved, values = {"HiGHS": highs, "CP-SAT": cpsat}[name](**program, seconds=float(seconds))
    gain = None
    if values and all(holds(values, *row) for row in program["rows"]):
        gain = sum(own * value for own, value in zip(program["gains"], values, strict=True))
    print(json.dumps([proved, gain]))
