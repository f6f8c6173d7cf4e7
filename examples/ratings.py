"""Psychology: do people add differences along dimensions (city-block), or take the straight line (Euclidean)?

The ratings here are simulated: 12 stimuli on two dimensions, judged by the city-block rule on a seven-point scale.
For ratings of your own, use gamds.read("ratings.xlsx", kind="similarities").
"""

import numpy as np
from scipy.spatial.distance import pdist, squareform

import gamds

rng = np.random.default_rng(0)
stimuli = np.array([(size, brightness) for size in range(4) for brightness in range(3)]) + rng.normal(0, 0.15, (12, 2))
felt = np.sqrt(pdist(stimuli, "cityblock")) + rng.normal(0, 0.02, 66)
ratings = squareform(np.ceil(7 * felt / felt.max()))

for norm in ("euclidean", "cityblock"):
    model = gamds.MDS(metric="precomputed", level="ordinal", norm=norm, random_state=0).fit(ratings)
    print(f"{norm:<10} Stress-1 {model.stress1_:.4f}")
