#!/usr/bin/env bash
# Tests assets/fernery-slurm.sh on a real one-node cluster, which it starts on loopback and stops.
# Usage: tests/slurm.sh BINARY      Needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail

binary=$(realpath "${1:?usage: tests/slurm.sh BINARY}")
submit=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../assets/fernery-slurm.sh")
root=$(mktemp -d)
declare -r binary submit root
declare -a daemons=()
# Without this, Slurm's commands look for a configuration in DNS.
export SLURM_CONF=$root/slurm.conf PATH=$PATH:/usr/sbin

fail() {
    echo "FAILED: $1" >&2
    tail -n 15 "$root"/*.log "$root"/jobs/*.log >&2 || true
    exit 1
}

wait_for() {
    local -r what=$1 deadline=$((SECONDS + 180))
    shift
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain for $what"
        sleep 0.2
    done
}

node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
queue_is_empty() { local queue && queue=$(squeue --noheader) && [[ -z $queue ]]; }
state_of() { squeue --noheader --states=all --jobs="$1" --format=%T | sort -u; }
list_tiles() { find "$work" -name '*.tile' -printf '%f %i %T@\n' | sort; }

stop_cluster() {
    if ((${#daemons[@]} == 3)) && scancel --me --signal=KILL --full; then
        (wait_for "the last jobs to end" queue_is_empty) || true
    fi
    local -i index
    for ((index = ${#daemons[@]} - 1; index >= 0; index--)); do
        kill "${daemons[index]}" && wait "${daemons[index]}" || true
    done
    rm -rf "$root"
}

start_cluster() {
    # The daemons listen on the address of the host's name.
    local -r host=$(hostname -s) user=$(id -un)
    [[ $(getent ahostsv4 "$(hostname)") == 127.* ]] || fail "$(hostname) must resolve to loopback; see /etc/hosts"
    local -i port=$((20000 + RANDOM % 10000))
    while [[ -n $(ss -Htan "( sport = :$port or sport = :$((port + 1)) )") ]]; do port+=2; done
    cat >"$SLURM_CONF" <<END
ClusterName=fernery
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$user
SlurmdUser=$user
AuthInfo=socket=$root/munge.socket
StateSaveLocation=$root/state
SlurmdSpoolDir=$root/spool
SlurmctldPidFile=$root/slurmctld.pid
SlurmdPidFile=$root/slurmd.pid
PlugStackConfig=/dev/null
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
GresTypes=gpu
NodeName=node NodeHostname=$host NodeAddr=127.0.0.1 CPUs=2 Gres=gpu:2
PartitionName=test Nodes=node Default=YES State=UP
END
    # Two harmless devices stand in for cards. Mesa's Vulkan and GL adapters will answer to their numbers.
    printf 'Name=gpu File=%s\n' /dev/null /dev/zero >"$root/gres.conf"
    mkdir "$root/state" "$root/spool"
    chmod 755 "$root"
    mungekey --create --keyfile="$root/munge.key"
    munged --foreground --key-file="$root/munge.key" --socket="$root/munge.socket" \
        --pid-file="$root/munged.pid" --seed-file="$root/munge.seed" &>"$root/munged.log" &
    daemons+=($!)
    wait_for munged test -S "$root/munge.socket"
    slurmctld -D &>"$root/slurmctld.log" &
    daemons+=($!)
    slurmd -D -N node &>"$root/slurmd.log" &
    daemons+=($!)
    wait_for "the node" node_is_idle
    local -r on_loopback=$(ss -Hltn "( sport = :$port or sport = :$((port + 1)) )" | grep -c ' 127\.')
    ((on_loopback == 2)) || fail "the daemons listen beyond loopback"
}

# Stands in for fernery. The first run of task 1 is frozen part way, so that it is still there to be killed.
write_freezer() {
    cat >"$root/freezer" <<'END'
#!/usr/bin/env bash
[[ ${SLURM_ARRAY_TASK_ID:-} == 1 && ! -e frozen ]] || exec "$REAL_FERNERY" "$@"
count_tiles() { find . -name '*.tile' | wc -l; }
before=$(count_tiles)
"$REAL_FERNERY" "$@" &
while (($(count_tiles) == before)) && kill -0 $!; do sleep 0.01; done
kill -STOP $!
echo $! >frozen
wait $!
END
    chmod +x "$root/freezer"
}

test_wrong_use_submits_nothing() {
    local line
    for line in "0 -- dataset codes -o a" "2 render fern" "2 -- render fern -o a.png" "2 -- render - --work w -o a.png" \
        "2 -- dataset codes --shard 0/2 -o a"; do
        local -i status=0
        # shellcheck disable=SC2086 # The line is to be split into words.
        FERNERY=$binary "$submit" $line 2>/dev/null || status=$?
        ((status == 2)) || fail "status $status from: $line"
    done
    queue_is_empty || fail "wrong use submitted a job"
}

test_render_with_a_killed_task() {
    # Names that a shell would act on.
    local -r work='tiles $(touch injected) %j' out="it's a \"fern\"; *.png"
    local -ra picture=(render fern --device cpu --size 2048 --samples 1e9 --window -3,3,0,10)
    local ids
    export FERNERY=$root/freezer REAL_FERNERY=$binary

    ids=$("$submit" 4 --cpus-per-task 1 -- "${picture[@]}" --work "$work" -o "$out")
    wait_for "task 1 to start" test -s frozen
    kill -KILL "$(<frozen)"
    wait_for "the first attempt" queue_is_empty
    [[ $(state_of "${ids#* }") == CANCELLED && ! -e $out ]] || fail "the image was assembled after a task was killed"
    local -r kept=$(list_tiles)

    ids=$("$submit" 4 --cpus-per-task 1 -- "${picture[@]}" --work "$work" -o "$out")
    wait_for "the second attempt" queue_is_empty
    [[ $(state_of "${ids/ /,}") == COMPLETED ]] || fail "the second attempt did not complete"
    [[ -n $kept && $kept != "$(list_tiles)" ]] || fail "the kill should have left some tiles, and not all"
    [[ -z $(comm -23 <(echo "$kept") <(list_tiles)) ]] || fail "finished tiles were painted again"
    [[ ! -e injected ]] || fail "an argument was run as a command"
    "$binary" "${picture[@]}" -o whole.png
    cmp "$out" whole.png || fail "the assembled image differs from one made in one piece"
}

test_flame_whose_shards_split_the_samples() {
    local -ra picture=(render rosette --device cpu --size 512 --quality 100)
    local ids
    ids=$(FERNERY=$binary "$submit" 3 --cpus-per-task 1 -- "${picture[@]}" --work flame.work -o sharded.png)
    wait_for "the flame" queue_is_empty
    [[ $(state_of "${ids/ /,}") == COMPLETED ]] || fail "the flame's jobs did not complete"
    (($(find flame.work -name '*.samples' | wc -l) == 3)) || fail "each shard should have left its samples"
    "$binary" "${picture[@]}" -o flame.png
    cmp sharded.png flame.png || fail "the sharded flame differs from one made in one piece"
}

test_dataset() {
    mkdir codes
    local code ids
    for code in fern dragon sierpinski; do "$binary" convert "$code" -o "codes/$code.csv" 2>/dev/null; done
    local -ra images=(dataset codes --device cpu --instances 1 --size 64 --samples 1e4)
    ids=$(FERNERY=$binary "$submit" 2 -- "${images[@]}" -o sharded)
    wait_for "the data set" queue_is_empty
    [[ $(state_of "${ids/ /,}") == COMPLETED ]] || fail "the data set's jobs did not complete"
    "$binary" "${images[@]}" -o whole >/dev/null
    diff -r sharded whole || fail "the sharded data set differs from one made in one piece"
}

test_batch() {
    local -ra pictures=(render fern maple dragon --all --device cpu --size 32 --samples 1e4)
    local ids
    ids=$(FERNERY=$binary "$submit" 2 -- "${pictures[@]}" -o sharded-pictures)
    wait_for "the batch" queue_is_empty
    [[ $(state_of "${ids/ /,}") == COMPLETED ]] || fail "the batch's jobs did not complete"
    "$binary" "${pictures[@]}" -o whole-pictures 2>/dev/null
    diff -r sharded-pictures whole-pictures || fail "the sharded batch differs from one made in one piece"
}

test_animation() {
    local -ra morph=(animate fern maple --device cpu --size 64 --samples 1e5 --duration 1 --fps 7)
    local ids
    ids=$(FERNERY=$binary "$submit" 3 -- "${morph[@]}" -o sharded-frames/%03d.png)
    wait_for "the animation" queue_is_empty
    [[ $(state_of "${ids/ /,}") == COMPLETED ]] || fail "the animation's jobs did not complete"
    grep -q "drew 0 frames" "fernery-${ids#* }.log" || fail "the shards should have drawn every frame"
    "$binary" "${morph[@]}" -o whole-frames/%03d.png
    diff -r sharded-frames whole-frames || fail "the sharded frames differ from those of one run"
}

# Stands in for fernery. The two tasks wait for each other, so that Slurm must give them different GPUs.
# Only the Vulkan adapter leaves a pipeline cache, which shows what a task really used.
test_each_task_uses_its_own_gpu() {
    cat >"$root/pairer" <<'END'
#!/usr/bin/env bash
[[ -n ${SLURM_ARRAY_TASK_ID:-} ]] || exec "$REAL_FERNERY" "$@"
touch "given-$CUDA_VISIBLE_DEVICES"
until [[ -e given-0 && -e given-1 ]]; do sleep 0.1; done
FERNERY_CACHE=cache-$CUDA_VISIBLE_DEVICES exec "$REAL_FERNERY" "$@"
END
    chmod +x "$root/pairer"
    local -ra picture=(render fern --device gpu --size 300 --samples 1e6)
    local ids
    ids=$(FERNERY=$root/pairer REAL_FERNERY=$binary "$submit" 2 --cpus-per-task 1 --gres gpu:1 -- \
        "${picture[@]}" --work gpus.work -o gpus.png)
    wait_for "the tasks with GPUs" queue_is_empty
    [[ $(state_of "${ids/ /,}") == COMPLETED && -s gpus.png ]] || fail "the jobs with GPUs did not complete"
    [[ -d cache-0 && ! -e cache-1 ]] || fail "the tasks did not use the adapters that they were given"
}

trap stop_cluster EXIT
mkdir "$root/jobs"
cd "$root/jobs"
start_cluster
write_freezer
for name in test_wrong_use_submits_nothing test_render_with_a_killed_task \
    test_flame_whose_shards_split_the_samples test_dataset test_batch test_animation test_each_task_uses_its_own_gpu; do
    "$name"
    echo "ok: $name"
done
