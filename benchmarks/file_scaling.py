"""Time and memory from file to report, for 10,000 and 100,000 simulated rows.

Ten times the rows may cost at most twelve times as much, and the report must stay small. The cost
of a 20-row file, mostly imports, is taken off both. The exit code is 1 if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl

import ionfit

_FIT = [sys.executable, "-m", "ionfit", "fit", "--salt", "NaCl", "--model", "debye-huckel"]
_SIZES = (20, 10_000, 100_000)
_MOST_GROWTH = 12
_MOST_REPORT_GROWTH = 1.5
_HEADERS = ("m / mol kg-1", "γ±")

Rows = list[list[float]]


def simulated(count: int) -> Rows:
    """Return molalities and noisy activity coefficients of NaCl."""
    molality = np.linspace(0.001, 1, count)
    truth = {"a": 4.25, "b": 0.069}
    exact = ionfit.predict("debye-huckel", "activity", molality, "mol/kg", salt="NaCl", set=truth)
    noise = 1 + 0.002 * np.random.default_rng(1).standard_normal(count)
    return np.round(np.column_stack([molality, exact.values * noise]), 6).tolist()


def as_text(rows: Rows, path: Path) -> None:
    """Write semicolons and decimal commas."""
    lines = [_HEADERS, *([f"{value:.6f}".replace(".", ",") for value in row] for row in rows)]
    path.write_text("\n".join(map(";".join, lines)), encoding="utf-8")


def as_xlsx(rows: Rows, path: Path) -> None:
    """Write a workbook of one sheet."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (_HEADERS, *rows):
        sheet.append(row)
    book.save(path)


def cost(write: Callable[[Rows, Path], None], count: int) -> tuple[float, float, float]:
    """Return the seconds and peak MB of a fit with its budget, and the kB of its report."""
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "data"), Path(folder, "out")
        write(simulated(count), data)
        command = [*_FIT, str(data), "--out", str(out)]
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"The fit of {count:,} rows failed.")
        seconds = time.perf_counter() - start
        return seconds, usage.ru_maxrss / 1e3, (out / "report.html").stat().st_size / 1e3


def main() -> int:
    """Print each cost and its growth."""
    misses = 0
    for name, write in (("text", as_text), ("xlsx", as_xlsx)):
        least, small, large = (np.array(cost(write, count)) for count in _SIZES)
        for count, (seconds, memory, size) in zip(_SIZES, (least, small, large), strict=True):
            print(f"{name} {count:8,} rows {seconds:6.1f} s {memory:6.0f} MB, report {size:.0f} kB")
        slower, bigger = (large - least)[:2] / (small - least)[:2]
        report = large[2] / small[2]
        print(f"{name}: time × {slower:.1f}, memory × {bigger:.1f}, report × {report:.2f}")
        misses += max(slower, bigger) > _MOST_GROWTH or report > _MOST_REPORT_GROWTH
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
