#!/bin/sh
# Submits this folder's shards to Slurm as a job array, and a join that runs after them.
#
#   submit.sh [OPTIONS OF `pb2lrat join`]      with none: -o FOLDER/result
#
# SHARDS           which to run, as for `sbatch --array` (default: all)
# SHARD_OPTIONS    more options of sbatch for the shards, such as "--mem=4G --time=1:00:00"
# JOIN_OPTIONS     the same for the join
# PB2LRAT          the program, as the nodes find it
#
# Logs go to this folder. The verdict is the last line of join.log. Prints the id of the join's job.
set -eu

PB2LRAT_FOLDER=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
[ -n "${PB2LRAT:-}" ] || PB2LRAT=@PROGRAM@
export PB2LRAT PB2LRAT_FOLDER
[ $# -gt 0 ] || set -- -o "$PB2LRAT_FOLDER/result"
logs=$(printf '%s' "$PB2LRAT_FOLDER" | sed 's/%/%%/g')

# shellcheck disable=SC2086 # the options are meant to be split into words
array=$(sbatch --parsable --job-name=pb2lrat-shard --array="${SHARDS:-0-@LAST@}" --export=ALL \
    --output="$logs/shard-%a.log" ${SHARD_OPTIONS:-} <<'JOB'
#!/bin/sh
exec "$PB2LRAT" shard "$PB2LRAT_FOLDER" "$SLURM_ARRAY_TASK_ID"
JOB
)

# The join runs also after a failed shard, so that its log names the shards to run again.
# shellcheck disable=SC2086
sbatch --parsable --job-name=pb2lrat-join --dependency="afterany:${array%%;*}" --export=ALL --cpus-per-task=2 \
    --output="$logs/join.log" ${JOIN_OPTIONS:-} /dev/stdin "$@" <<'JOB'
#!/bin/sh
exec "$PB2LRAT" join "$PB2LRAT_FOLDER" "$@"
JOB
