"""Genomics: map reads by their alignment identity, and cluster them. Needs the 'bio' extra.

The same script runs under mpiexec, where the ranks share the alignments. For reads of your own, use
gamds.read("reads.fasta").
"""

from collections import Counter

import gamds
import smacof

world = smacof.launched_world()
reads = gamds.builtin("sequences:100")
result = gamds.fit(reads, dim=3, method="smacof", clusters=8, seed=0, world=world)
if world.is_root:
    print(f"relative error {result.relative_error:.4f}")
    for (cluster, family), count in sorted(
        Counter(zip(result.clusters, reads.annotations["family"], strict=True)).items()
    ):
        print(f"cluster {cluster}: {count} reads of {family}")
