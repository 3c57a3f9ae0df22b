# The sample. Paths are relative to the folder that Snakemake runs in; docs/workflow.md lists the keys.
reference: data/lambda.fa
chunks: 4
compare_with_minimap2: false
samples:
  lambda:
    preset: map-ont
    reads: [data/reads.fq]
    flags: [-R, '@RG\tID:lambda\tSM:lambda']
