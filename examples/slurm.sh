#!/usr/bin/env bash
# Runs `bci-eval eval` as a Slurm job array, then merges the shards.
#
#   examples/slurm.sh SHARDS OUT ARGUMENTS...
#   examples/slurm.sh 8 results/lab --study lab.toml --pipeline erp,slda
#
# The nodes must share the working folder, the data and `bci-eval`. Slurm's own variables, such as
# SBATCH_PARTITION and SBATCH_TIMELIMIT, apply; CPUS sets the cores for each shard. Running it again
# resumes every shard that did not finish.
set -euo pipefail

if [ $# -lt 3 ]; then
  echo "usage: $0 SHARDS OUT ARGUMENTS..." >&2
  exit 2
fi
shards=$1 out=$2
shift 2
mkdir -p "$out"

array=$(sbatch --parsable --job-name bci-eval --array "1-$shards" --cpus-per-task "${CPUS:-1}" \
  --output "$out/shard-%a.log" /dev/stdin "$out" "$shards" "$@" <<'JOB'
#!/usr/bin/env bash
exec bci-eval eval "${@:3}" --threads "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/$2" --out "$1/shard-$SLURM_ARRAY_TASK_ID"
JOB
)

# `afterany` merges whatever finished, and the report names the shards that did not.
folders=()
for shard in $(seq "$shards"); do folders+=("$out/shard-$shard"); done
sbatch --job-name bci-report --dependency "afterany:${array%%;*}" --output "$out/report.log" \
  /dev/stdin "${folders[@]}" --out "$out" <<'JOB'
#!/usr/bin/env bash
exec bci-eval report "$@"
JOB
