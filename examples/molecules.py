"""Chemistry: map known compounds by their MACCS keys, then see where candidates fall. Needs the 'chem' extra."""

from pathlib import Path

import gamds

Path("known.smi").write_text("""\
CC(=O)Oc1ccccc1C(=O)O aspirin
OC(=O)c1ccccc1O salicylic-acid
CC(C)Cc1ccc(cc1)C(C)C(=O)O ibuprofen
CC(=O)Nc1ccc(O)cc1 paracetamol
Cn1cnc2c1c(=O)n(C)c(=O)n2C caffeine
Cn1cnc2c1c(=O)[nH]c(=O)n2C theobromine
NCCc1ccc(O)c(O)c1 dopamine
NCCc1c[nH]c2ccc(O)cc12 serotonin
""")
Path("candidates.smi").write_text("Cn1c(=O)c2[nH]cnc2n(C)c1=O theophylline\nClC(Cl)Cl chloroform\n")

model = gamds.MDS(metric="tanimoto", random_state=0).fit(gamds.read("known.smi"))
candidates = gamds.read("candidates.smi")
for name, point, error in zip(candidates.labels, *model.place(candidates), strict=True):
    nearest = model.labels_[((model.embedding_ - point) ** 2).sum(axis=1).argmin()]
    print(f"{name} lands beside {nearest}, with relative error {error:.2f}")
