"""Run by the peers' Python: time TELL's training and prediction. Prints wall seconds for each.

python models_tell.py FOLDER JOBS BA...
"""

import sys
import time
import warnings

import tell

folder, jobs, *bas = sys.argv[1:]
warnings.simplefilter("ignore")
start = time.perf_counter()
tell.train_batch(bas, f"{folder}/history", n_jobs=int(jobs))
trained = time.perf_counter()
tell.predict_batch(bas, 2019, f"{folder}/2019", n_jobs=int(jobs))
print(f"\n{trained - start} {time.perf_counter() - trained}")
