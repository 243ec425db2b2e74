#!/bin/bash
# One sweep as a Slurm job array, each task with a private Ray on its own cores. Submit it where `tdglrp` is on the PATH:
#   sbatch job_array.sbatch experiment=paper output=outputs/paper
# If a task runs out of time, submit the whole array again. The array must count from 0 without gaps.
#SBATCH --job-name=tdglrp
#SBATCH --array=0-7
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --time=08:00:00
set -euo pipefail

exec tdglrp -m "$@" shard="$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
