"""Run by the peers' Python: one job of PUDL's on a saved array. Prints its wall and CPU seconds.

python cleaning_pudl.py MODULE ruggles|tubal|tnn IN.npy OUT.npy
"""

import runpy
import sys
import time
import warnings

import numpy as np

module, job, source, target = sys.argv[1:]
warnings.simplefilter("ignore")
np.random.seed(0)
series = runpy.run_path(module)["Timeseries"](np.load(source))
wall, cpu = time.perf_counter(), time.process_time()
result = series.flag_ruggles() if job == "ruggles" else series.impute(method=job)
print(f"\n{time.perf_counter() - wall} {time.process_time() - cpu}")
np.save(target, series.x if result is None else result)
