#!/usr/bin/env bash
# Runs a recipe as a Slurm job array, with a last job that joins the shards' manifests.
# usage: recipes/slurm.sh RECIPE.toml FOLDER SHARDS [SBATCH OPTIONS...]
# Every node must see the recipe's files, the folder and lama. LAMA names lama if it is not on the PATH.
# The options are the array's. The join gets only those that say where a job may run and who pays, and it runs only if
# every shard succeeds. Prints the number of the last job. Run it again to make what is missing.
set -euo pipefail
[ $# -ge 3 ] || { sed -n 3p "$0" | cut -c3- >&2; exit 2; }
mkdir -p -- "$2"
lama=$(realpath -- "$(command -v "${LAMA:-lama}")")
recipe=$(realpath -- "$1")
folder=$(realpath -- "$2")
shards=$3
shift 3

shared=()
takes_value=
for option in "$@"; do
  if [ -n "$takes_value" ]; then
    shared+=("$option")
    takes_value=
    continue
  fi
  case $option in
    -[AMpq] | --account | --cluster | --clusters | --partition | --qos | --reservation | --wckey) takes_value=yes ;;
    -[AMpq]?* | --account=* | --cluster=* | --clusters=* | --partition=* | --qos=* | --reservation=* | --wckey=*) ;;
    *) continue ;;
  esac
  shared+=("$option")
done

# The paths go to each job as arguments, so that no shell reads them as code.
array=$(sbatch --parsable --job-name=lama --array="1-$shards" "$@" /dev/stdin "$lama" "$recipe" "$folder" "$shards" <<'JOB'
#!/bin/sh
exec "$1" batch "$2" -o "$3" --shard "$SLURM_ARRAY_TASK_ID/$4" --threads "${SLURM_CPUS_PER_TASK:-1}"
JOB
)
sbatch --parsable --job-name=lama-join --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes \
  ${shared[@]+"${shared[@]}"} /dev/stdin "$lama" "$recipe" "$folder" <<'JOB'
#!/bin/sh
exec "$1" batch "$2" -o "$3" --join
JOB
