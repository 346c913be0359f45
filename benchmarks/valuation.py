"""Value a life aged 65 on many simulated paths, and exit with 1 if memory or time grows too fast.

    python benchmarks/valuation.py

The forecasts are of Danish males aged 0–95, for 55 years. Memory is the most that Python and NumPy
allocate at once, and time is CPU time on one thread.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

from threadpoolctl import threadpool_limits

import lcteach as lc
from lcteach.actuarial import annuity, life_expectancy

FEW, MANY = 10_000, 100_000
MOST_MEGABYTES = 1000
MOST_GROWTH = 15  # linear growth gives 10, and quadratic 100


def measure(work: Callable[..., object], paths: int) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of one valuation."""
    tracemalloc.start()
    start = time.process_time()
    work(paths=paths)
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main() -> int:
    """Print each measurement, and whether it meets the targets."""
    data = lc.load("denmark", sex="male").select(ages=(0, 95))
    lee_carter = lc.fit(data, method="poisson").forecast(55)
    tasks = {
        "annuity, Lee–Carter": partial(annuity, lee_carter, 65, 0.03),
        "cohort life expectancy, Lee–Carter": partial(life_expectancy, lee_carter, 65),
        "annuity, best_forecast": partial(annuity, lc.best_forecast(data, 55), 65, 0.03),
    }
    missed = False
    for name, work in tasks.items():
        (short, small), (long, large) = measure(work, FEW), measure(work, MANY)
        met = large < MOST_MEGABYTES and long / short < MOST_GROWTH
        missed |= not met
        print(
            f"{'met' if met else 'MISSED'}: {name}: {FEW:,} paths {short:.1f} s, {small:.0f} MB; "
            f"{MANY:,} paths {long:.1f} s, {large:.0f} MB; time × {long / short:.1f}",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
