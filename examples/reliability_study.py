"""Run an experiment from Python, and go on from the rows of its summary.

python examples/reliability_study.py OUTPUT_FOLDER [INPUT]
"""

import sys
from pathlib import Path

from gamds.experiments import read_experiment, run_experiment

if len(sys.argv) < 2:
    sys.exit(__doc__)
folder, *inputs = sys.argv[1:]

experiment = read_experiment(Path(__file__).with_suffix(".yaml"), {"input": inputs} if inputs else {})
for row in run_experiment(experiment, folder):
    print(
        f"{row['input']}, population {row['population']}: {row['perc_best_known']:.0f}% of {row['runs']} runs reached "
        f"{row['best_known']:.6f} (95% interval {row['perc_best_known_low']:.0f} to {row['perc_best_known_high']:.0f})"
    )
