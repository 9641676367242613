samples: samples.csv  # IDs and groups. Its other columns become variables too.
groups: status
tables:  # each with its options of `fmgm prep`
  genera:
    file: genera.csv
    prep: --features-in-rows --min-prevalence 0.25 --mclr
  metabolites:
    file: metabolites.csv
    prep: --log2 --top-variance 50
options: --permutations 199  # of `fmgm compare`
shards: 4
threads: 2  # of each shard, and of the gather
