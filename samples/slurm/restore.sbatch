#!/usr/bin/env bash
# Restores a folder as a job array. Each task finds its shard from Slurm's variables, and a requeued one resumes.
#   sbatch --array=0-15 restore.sbatch INPUT_DIR -o OUTPUT_DIR --psf psf.txt
#SBATCH --job-name=apnp
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=apnp-%A_%a.jsonl
#SBATCH --error=apnp-%A_%a.log
exec apnp batch "$@" --threads "${SLURM_CPUS_PER_TASK:-1}"
