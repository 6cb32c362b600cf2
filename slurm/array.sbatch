#!/bin/bash
# Every instance of a list with seeds 1 to SEEDS. Each run is an array task that behaves like job.sbatch.
# LIST has one path a line, and the array runs from 0 to instances × SEEDS - 1. For 4 instances and 5 seeds:
#
#   sbatch --array=0-19 slurm/array.sbatch instances.txt 5 results --time-limit 3600
#
#   PARCOLONY_JOB  the path of job.sbatch (default: beside this script, which must then keep its name)
#
#SBATCH --job-name=parcolony
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=8
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=parcolony-%A_%a.log

set -u

refuse() {
    printf 'array.sbatch: %s\n' "$1" >&2
    exit 2
}

[[ $# -ge 3 && $2 =~ ^[1-9][0-9]*$ && -n ${SLURM_ARRAY_TASK_ID:-} ]] ||
    refuse "usage: sbatch --array=0-LAST array.sbatch LIST SEEDS FOLDER [options of parcolony solve]"
list=$1 seeds=$2 folder=$3
shift 3

# Each task has its own seed and files. An option may be abbreviated, so any beginning of these three counts.
for argument; do
    for own in --seed --checkpoint --output; do
        [[ $argument != --?* || $own != "${argument%%=*}"* ]] ||
            refuse "leave out $own: the tasks run seeds 1 to $seeds, each with its own checkpoint and result in $folder"
    done
done

[[ -r $list ]] || refuse "cannot read the list $list"
mapfile -t instances < <(tr -d '\r' <"$list" | grep -v '^[[:space:]]*$')
index=$((SLURM_ARRAY_TASK_ID / seeds))
seed=$((SLURM_ARRAY_TASK_ID % seeds + 1))
((index < ${#instances[@]})) ||
    refuse "${#instances[@]} instances and $seeds seeds need --array=0-$((${#instances[@]} * seeds - 1))"
instance=${instances[index]}

# SLURM runs a copy of this script, so only the job's record says where the original lies.
job_script=${PARCOLONY_JOB:-}
if [[ -z $job_script ]]; then
    submitted=$(scontrol show job "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" | sed -n 's/^ *Command=//p')
    job_script=${submitted%%array.sbatch*}job.sbatch
fi
[[ -r $job_script ]] || refuse "cannot find job.sbatch; set PARCOLONY_JOB to its path"

# The instance's number keeps apart files of the same name from different folders.
name=${instance##*/}
run="$folder/$((index + 1))-${name%.*}-seed$seed"
mkdir -p -- "$folder" || exit 2
exec bash "$job_script" "$instance" --seed "$seed" --checkpoint "$run.h5" --output "$run.json" "$@"
