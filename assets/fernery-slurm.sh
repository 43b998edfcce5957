#!/usr/bin/env bash
# Spreads one fernery command over a Slurm cluster. Run it with --help for its use.
set -euo pipefail

usage() {
    cat <<'END'
Usage: fernery-slurm.sh SHARDS [SBATCH_OPTION...] -- render|animate|dataset ARGUMENT...

Submits an array of SHARDS tasks that each run the command with --shard, and a job that runs it
once more without, when every task has succeeded. Prints the ids of the array and of that job.
If a task fails, the last job is cancelled: run the same line again, and only what is missing
is done.

Every node must see this folder, the files named and the program under the same paths. The
program is $FERNERY, or else the fernery on the PATH. A render needs --work DIR or --all,
and an animation numbered frames. Each task uses the GPUs that Slurm gives it, as with --gpus 1.

Examples:
  fernery-slurm.sh 64 -c 8 --time 2:00:00 -- render fern --size 131072 --work fern.work -o fern.dzi
  fernery-slurm.sh 8 -- render *.flame --all -o all/%04d.jpg
  fernery-slurm.sh 32 -- animate sequence.flam3 -o frames/%05d.png
  fernery-slurm.sh 16 --partition batch -- dataset codes -o images
END
}

refuse() {
    printf 'error: %s\nTry fernery-slurm.sh --help\n' "$1" >&2
    exit 2
}

# Slurm runs a copy of this script on the node: --on-node SHARDS PROGRAM COMMAND ARGUMENT...
# The arguments travel as arguments, so no shell ever reads them. SHARDS is 0 for the last job.
run_on_node() {
    local -r shards=$1 program=$2 command=$3
    shift 3
    if [[ -n ${SLURM_CPUS_PER_TASK:-} ]]; then
        export RAYON_NUM_THREADS=$SLURM_CPUS_PER_TASK
    fi
    if ((shards > 0)); then
        set -- --shard "$SLURM_ARRAY_TASK_ID/$shards" "$@"
    fi
    exec "$program" "$command" "$@"
}

# Catches on the login node what would otherwise fail in every task.
check_command() {
    [[ ${1:-} =~ ^(render|animate|dataset)$ ]] || refuse "expected -- and then render, animate or dataset"
    local argument can_share=no
    for argument in "$@"; do
        case $argument in
            --work | --work=* | --all) can_share=yes ;;
            --shard | --shard=*) refuse "leave out --shard: this script adds it" ;;
            -) refuse "a job has no standard input or output; name a file" ;;
        esac
    done
    [[ $1 != render || $can_share == yes ]] || refuse "a render needs --all, or --work DIR, a folder that every node sees"
    [[ $1 != animate || $* =~ %[0-9]*d ]] || refuse "an animation needs numbered frames, as in -o frames/%05d.png"
}

submit() {
    [[ ${1:-} =~ ^[1-9][0-9]{0,6}$ ]] || refuse "the first argument is the number of shards, from 1"
    local -r shards=$1 script=${BASH_SOURCE[0]}
    shift
    local -a options=(--parsable --nodes=1 --ntasks=1)
    while (($# > 0)) && [[ $1 != -- ]]; do
        options+=("$1")
        shift
    done
    (($# == 0)) || shift
    check_command "$@"
    local program array last
    program=$(command -v -- "${FERNERY:-fernery}") || refuse "cannot find fernery; put it on the PATH or set FERNERY"

    array=$(sbatch --job-name=fernery-shard --output=fernery-%A_%a.log --requeue "${options[@]}" \
        --array="0-$((shards - 1))" "$script" --on-node "$shards" "$program" "$@")
    # An id may be followed by ";CLUSTER".
    array=${array%%;*}
    if ! last=$(sbatch --job-name=fernery-assemble --output=fernery-%j.log "${options[@]}" \
        --dependency="afterok:$array" --kill-on-invalid-dep=yes "$script" --on-node 0 "$program" "$@"); then
        printf 'error: array %s is submitted, but the job that assembles is not\n' "$array" >&2
        exit 1
    fi
    printf '%s %s\n' "$array" "${last%%;*}"
}

case ${1:-} in
    -h | --help) usage ;;
    --on-node) run_on_node "${@:2}" ;;
    *) submit "$@" ;;
esac
