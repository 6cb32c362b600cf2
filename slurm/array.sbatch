#!/bin/bash
# Every instance of a list with seeds 1 to SEEDS. Each run is an array task that behaves like job.sbatch.
# LIST has one path a line, and the array runs from 0 to instances × SEEDS - 1. For 4 instances and 5 seeds:
#
#   sbatch --array=0-19 slurm/array.sbatch instances.txt 5 results --time-limit 3600
#
# With --settings FILE all of that is run for each line of FILE, which holds further options. For 3 lines:
#
#   sbatch --array=0-59 slurm/array.sbatch instances.txt 5 results --settings settings.txt --time-limit 3600
#
# With --certificates each run writes a certificate beside its result.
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
    refuse "usage: sbatch --array=0-LAST array.sbatch LIST SEEDS FOLDER [--settings FILE] [--certificates] [options of solve]"
list=$1 seeds=$2 folder=$3
shift 3

options=() settings_list='' certificates=''
while (($#)); do
    case $1 in
        --settings | --settings=*)
            [[ -z $settings_list ]] || refuse "--settings takes one file, with a line for each choice of options"
            if [[ $1 == *=* ]]; then settings_list=${1#*=}; else settings_list=${2:-} && shift; fi
            [[ -n $settings_list ]] || refuse "--settings needs a file"
            ;;
        --certificates) certificates=yes ;;
        *) options+=("$1") ;;
    esac
    shift
done

# The lines that are not blank, without what Windows adds.
lines_of() { tr -d '\r' <"$1" | sed $'1s/^\xef\xbb\xbf//' | grep -av '^[[:space:]]*$'; }

[[ -r $list ]] || refuse "cannot read the list $list"
mapfile -t instances < <(lines_of "$list")
settings=('') what="${#instances[@]} instances and $seeds seeds"
if [[ -n $settings_list ]]; then
    [[ -r $settings_list ]] || refuse "cannot read the settings $settings_list"
    mapfile -t settings < <(lines_of "$settings_list" | grep -av '^[[:space:]]*#')
    what="${#settings[@]} settings, $what"
fi

# The settings count slowest, so a line that is added at the end leaves the earlier tasks as they were.
runs=$((${#instances[@]} * seeds))
((runs * ${#settings[@]} > 0)) || refuse "there is nothing to run: $what"
((SLURM_ARRAY_TASK_ID < runs * ${#settings[@]})) || refuse "$what need --array=0-$((runs * ${#settings[@]} - 1))"
setting=$((SLURM_ARRAY_TASK_ID / runs))
index=$((SLURM_ARRAY_TASK_ID % runs / seeds))
seed=$((SLURM_ARRAY_TASK_ID % seeds + 1))
instance=${instances[index]}

# xargs splits a line at spaces and heeds its quotes, but unlike the shell it expands and runs nothing.
if [[ -n $settings_list ]]; then
    words=$(xargs printf '%s\n' <<<"${settings[setting]}" 2>/dev/null) ||
        refuse "$settings_list: a quotation mark is not closed in ${settings[setting]}"
    mapfile -t -O "${#options[@]}" options <<<"$words"
fi
set -- ${options[@]+"${options[@]}"}

# Each task has its own seed and files. An option may be abbreviated, so any beginning of one counts.
for argument; do
    for own in --seed --checkpoint --output; do
        [[ $argument != --?* || $own != "${argument%%=*}"* ]] ||
            refuse "leave out $own: the tasks run seeds 1 to $seeds, each with its own checkpoint and result in $folder"
    done
    [[ $argument != --?* || --certificate != "${argument%%=*}"* ]] ||
        refuse "the tasks cannot share one --certificate: give the script --certificates, and each writes its own"
done

# SLURM runs a copy of this script, so only the job's record says where the original lies.
job_script=${PARCOLONY_JOB:-}
if [[ -z $job_script ]]; then
    submitted=$(scontrol show job "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" | sed -n 's/^ *Command=//p')
    job_script=${submitted%%array.sbatch*}job.sbatch
fi
[[ -r $job_script ]] || refuse "cannot find job.sbatch; set PARCOLONY_JOB to its path"

# The instance's number keeps apart files of the same name from different folders.
name=${instance##*/}
run="$folder/$((index + 1))-${name%.*}${settings_list:+-settings$((setting + 1))}-seed$seed"
mkdir -p -- "$folder" || exit 2
exec bash "$job_script" "$instance" --seed "$seed" --checkpoint "$run.h5" --output "$run.json" \
    ${certificates:+--certificate "$run.cert"} "$@"
