"""Reading a study's files, and watching the processes of one."""

import csv
import time

import psutil


def read(path):
    """Return the rows of a CSV file as dicts."""
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def untimed(folder):
    """Return the rows of a study's results, without their times."""
    return [row | {"seconds": None} for row in read(folder / "results.csv")]


def whole_lines(folder):
    """Return the complete lines of results.csv so far, without the header."""
    path = folder / "results.csv"
    return path.read_bytes().split(b"\n")[1:-1] if path.exists() else []


def until(condition):
    """Poll the condition and return its first true value. The deadline only prevents a hang."""
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def has_ended(process):
    """Return whether the process has exited."""
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
