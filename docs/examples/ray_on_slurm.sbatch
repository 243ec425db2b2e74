#!/bin/bash
# One sweep on one Ray cluster across the nodes of a Slurm job. Submit it where `tdglrp` is on the PATH:
#   sbatch ray_on_slurm.sbatch experiment=paper output=outputs/paper
# If the job runs out of time, submit it again.
#SBATCH --job-name=tdglrp
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=08:00:00
set -euo pipefail

# A token for this job alone. srun passes it to every node.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
export RAY_TMPDIR=${RAY_TMPDIR:-/tmp/ray-$SLURM_JOB_ID}

# The address at which the other nodes reach a node. Debian and Ubuntu resolve a machine's own name to 127.0.1.1, so
# loopback addresses are passed over: we ask for Slurm's name of the node, and then the node itself.
address_of() {
    local name
    name=$(scontrol show node "$1" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
    outward() { awk '$1 ~ /^[0-9.]+$/ && $1 !~ /^127\./ && !found { print $1; found = 1 } END { exit !found }'; }
    { getent ahostsv4 "${name:-$1}" || true; } | outward ||
        srun --nodes=1 --ntasks=1 --overlap --nodelist="$1" hostname -I </dev/null | tr ' ' '\n' | outward ||
        echo 127.0.0.1
}

# Compute nodes have several networks, all inside the site's firewall, and Ray cannot keep to one of them.
start_node() {
    local node=$1
    shift
    srun --nodes=1 --ntasks=1 --cpus-per-task="$SLURM_CPUS_PER_TASK" --nodelist="$node" --export=ALL \
        tdglrp node --block --all-interfaces --node-ip-address="$(address_of "$node")" "$@" &
}

# Slurm runs this script on the job's first node, which becomes Ray's head.
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head=$(address_of "${nodes[0]}")
port=$((20000 + SLURM_JOB_ID % 10000))
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT

start_node "${nodes[0]}" --head --port="$port"
head_step=$!
until (: <"/dev/tcp/$head/$port") 2>/dev/null; do
    kill -0 "$head_step"  # ends the job if the head could not start
    sleep 1
done
for node in "${nodes[@]:1}"; do
    start_node "$node" --address="$head:$port"
done

tdglrp -m "$@" ray.address="$head:$port"
