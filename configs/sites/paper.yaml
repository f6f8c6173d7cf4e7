# The eight gLite clusters on which the genetic algorithm's paper ran it, with the processors and memory of its Table 1.
# The paper gives no addresses, so each queue is a placeholder: use this file with the broker and `gamds grid render`.
# Speed is the clock in GHz. The paper found that it foretells the search's success poorly.
sites:
  KTU-BG-GLITE:  # Intel Pentium III
    scheduler: glite
    queue: ktu-bg-glite.example.org:2119/jobmanager-pbs-default
    cores: 41
    memory: 5.24GiB
    speed: 0.7
  KTU-ELEN-LCG2:  # Intel Pentium 4
    scheduler: glite
    queue: ktu-elen-lcg2.example.org:2119/jobmanager-pbs-default
    cores: 10
    memory: 3GiB
    speed: 3.0
  SU-GRID:  # Intel Pentium 4
    scheduler: glite
    queue: su-grid.example.org:2119/jobmanager-pbs-default
    cores: 15
    memory: 7.68GiB
    speed: 1.7
  VU-MIF-LCG2-grid6:  # AMD Opteron
    scheduler: glite
    queue: vu-mif-lcg2-grid6.example.org:2119/jobmanager-pbs-default
    cores: 112
    memory: 224GiB
    speed: 2.4
  CYFRONET-LCG2:  # Intel Xeon
    scheduler: glite
    queue: cyfronet-lcg2.example.org:2119/jobmanager-pbs-default
    cores: 264
    memory: 264GiB
    speed: 2.8
  VDU-IF-LCG2:  # Intel Pentium 4
    scheduler: glite
    queue: vdu-if-lcg2.example.org:2119/jobmanager-pbs-default
    cores: 22
    memory: 12GiB
    speed: 3.0
  VU-MIF-LCG2-grid5:  # Intel Pentium III
    scheduler: glite
    queue: vu-mif-lcg2-grid5.example.org:2119/jobmanager-pbs-default
    cores: 25
    memory: 25GiB
    speed: 1.0
  RTUETF:  # AMD Opteron
    scheduler: glite
    queue: rtuetf.example.org:2119/jobmanager-pbs-default
    cores: 20
    memory: 20GiB
    speed: 2.0
