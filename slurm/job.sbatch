#!/bin/bash
# One run over several nodes, which saves when SLURM warns or pre-empts it and requeues itself until it is done.
# Its arguments are those of `parcolony solve`. Options of sbatch override the lines below.
# They ask for no memory, since SLURM refuses --mem beside --mem-per-cpu: give either, or take the cluster's default.
#
#   sbatch slurm/job.sbatch problem.txt --checkpoint run.h5 --time-limit 172800 --output result.json
#
#   PARCOLONY_PYTHON        the Python that has parcolony (default: python, as on the PATH at submission)
#   SLURM_MPI_TYPE          how srun starts your MPI (default: pmi2 for the mpich wheel, else the cluster's choice)
#   PARCOLONY_MAX_REQUEUES  the most times that the job requeues itself (default: 200)
#
#SBATCH --job-name=parcolony
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=parcolony-%j.log

set -u
python=${PARCOLONY_PYTHON:-python}
restarts=${SLURM_RESTART_COUNT:-0}

say() { printf 'job %s: %s\n' "${SLURM_JOB_ID:-}" "$1" >&2; }

# The header holds the file's hash, so it changes with every save.
last_save() { head -c 512 -- "$checkpoint" 2>/dev/null | cksum; }

# A busy controller must not cost the run its requeue.
control() {
    for _ in 1 2 3 4 5; do
        scontrol "$@" && return
        sleep 5
    done
    return 1
}

checkpoint='' before=''
for argument; do
    [[ $before == --checkpoint ]] && checkpoint=$argument
    [[ $argument == --checkpoint=* ]] && checkpoint=${argument#*=}
    before=$argument
done
if [[ -z ${SLURM_JOB_ID:-} || -z $checkpoint ]]; then
    say "usage: sbatch job.sbatch INSTANCE --checkpoint FILE.h5 [options of parcolony solve]"
    exit 2
fi
# An array task's own number may also be that of the whole array.
job=$SLURM_JOB_ID
[[ -n ${SLURM_ARRAY_TASK_ID:-} ]] && job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# The shell has to outlive a TERM, or SLURM would not wait for the ranks to save.
trap : TERM USR1

if [[ -z ${MPI4PY_LIBMPI:-} ]] && "$python" -c 'import importlib.metadata as m; m.version("mpich")' 2>/dev/null; then
    export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}
fi
if [[ ${SLURM_MPI_TYPE:-} == pmi2 ]]; then
    # MPICH names its shared memory after job and step, and hangs on what killed ranks left under that name.
    # A requeue counts steps from zero again, so idle steps bring each attempt to a number of its own.
    for ((step = 0; step < restarts; step++)); do
        srun --export=ALL --nodes=1 --ntasks=1 --ntasks-per-node=1 --mpi=none true
    done
fi

say "attempt $((restarts + 1))"
save_at_start=$(last_save)
# A rank that gives up on another has the rest killed, and srun may report that instead of 75. So it leaves this file.
export PARCOLONY_STALL_MARK=$checkpoint.$SLURM_JOB_ID-$restarts.stalled
# Ranks end with 75 to ask for a requeue, so a bad exit must not kill the others at once. If one dies, --wait does.
# Without --export, srun would follow that of sbatch, and might keep the variable above from the ranks.
srun --export=ALL --kill-on-bad-exit=0 --wait=30 "$python" -m parcolony solve "$@"
status=$?
stalled=''
rm -- "$PARCOLONY_STALL_MARK" 2>/dev/null && stalled=yes status=75

case $status in
    0) say "finished"; exit 0 ;;
    3) say "finished without a feasible assignment"; exit 3 ;;
esac

# scancel and pre-emption both send TERM. Only a job that SLURM still counts as running is ours to requeue.
record=$(control show job "$job")
if [[ $record != *JobState=RUNNING* ]]; then
    say "cancelled or taken back by SLURM; the same command resumes the run"
elif ((restarts >= ${PARCOLONY_MAX_REQUEUES:-200})); then
    say "not requeued: PARCOLONY_MAX_REQUEUES is reached; the same command resumes the run"
elif [[ $stalled || $record == *PreemptTime=[0-9]* ]] || [[ $status == 75 && $(last_save) != "$save_at_start" ]]; then
    say "requeueing"
    control requeue "$job"
elif ((status == 75)); then
    say "not requeued: this attempt saved nothing to $checkpoint, so the next would fare no better"
else
    say "not requeued: the run failed with status $status"
fi
exit "$status"
