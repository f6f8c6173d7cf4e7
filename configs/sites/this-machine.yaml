# What `gamds grid submit` uses when it is given no sites file.
sites:
  local:
    scheduler: local
    # cores: 4          # leave the other cores to other work
    # memory: 8GiB
