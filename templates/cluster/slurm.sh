#!/usr/bin/env bash
# Runs one shard in each task of a job array. Its arguments are those of `bench run`:
#
#   sbatch --array=1-8 slurm.sh synthetic --store embedded --store oxigraph
#   bench report runs/JOB-ID/*
#
# The folder that you submit from must be shared by the nodes, and bench must be on their PATH.
#SBATCH --job-name=bench
#SBATCH --array=1-3
# Other jobs on the same node would disturb the times.
#SBATCH --exclusive
#SBATCH --nodes=1
set -euo pipefail

out="runs/$SLURM_ARRAY_JOB_ID/$SLURM_ARRAY_TASK_ID"
# A task that is queued again goes on where it was.
if [ -e "$out/run.json" ]; then
  exec bench run --resume "$out"
fi
exec bench run --out "$out" "$@"
