# The hardest cube of the genetic paper, with our search. Run it with: gamds fit --config cube6.yaml -o cube6
input: cube:6
norm: cityblock
time-limit: 10
