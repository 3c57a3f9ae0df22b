# Snakemake applies this profile to every run. The output of a job that was killed is made again, never used.
rerun-incomplete: true
