executor: slurm
jobs: 100
retries: 2
# A shared file system may take a while to show another node's files.
latency-wait: 60
default-resources:
  runtime: 240
  # slurm_account: my-account
  # slurm_partition: my-partition
