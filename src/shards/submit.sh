#!/bin/sh
# Submits this folder's shards to Slurm as job arrays, and a join that runs after them.
#
#   submit.sh [OPTIONS OF `pb2lrat join`]      with none: -o FOLDER/result
#
# SHARDS           which to run, as for `sbatch --array` (default: all)
# SHARD_OPTIONS    more options of sbatch for the shards, such as "--mem=4G --time=1:00:00"
# JOIN_OPTIONS     the same for the join
# ARRAY_SIZE       the indices that one array may have (default: the cluster's MaxArraySize)
# PB2LRAT          the program, as the nodes find it
#
# Logs go to this folder. The verdict is the last line of join.log. Prints the id of the join's job.
set -eu

PB2LRAT_FOLDER=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
[ -n "${PB2LRAT:-}" ] || PB2LRAT=@PROGRAM@
export PB2LRAT PB2LRAT_FOLDER
[ $# -gt 0 ] || set -- -o "$PB2LRAT_FOLDER/result"
logs=$(printf '%s' "$PB2LRAT_FOLDER" | sed 's/%/%%/g')
size=${ARRAY_SIZE:-$(scontrol show config 2>/dev/null | awk '$1 == "MaxArraySize" { print $3 }')}

# Slurm refuses an index from MaxArraySize on. So there is one array for each block of so many shards, which counts from
# the block's first. This prints FIRST=INDICES for each.
blocks=$(printf '%s\n' "${SHARDS:-0-@LAST@}" | awk -v size="${size:-1001}" '
    size < 1 || !/^[0-9]+(-[0-9]+(:[1-9][0-9]*)?)?(,[0-9]+(-[0-9]+(:[1-9][0-9]*)?)?)*(%[0-9]+)?$/ { exit 1 }
    {
        throttle = split($0, parts, "%") > 1 ? "%" parts[2] : ""
        count = split(parts[1], ranges, ",")
        for (i = 1; i <= count; i++) {
            given = split(ranges[i], range, /[-:]/)
            last = range[given > 1 ? 2 : 1] + 0
            step = given > 2 ? range[3] : 1
            for (from = range[1] + 0; from <= last; from = to + step) {
                first = from - from % size
                to = last < first + size ? last : first + size - 1
                to -= (to - from) % step
                if (!(first in indices)) order[++arrays] = first
                indices[first] = indices[first] "," (from - first) "-" (to - first) (step > 1 ? ":" step : "")
            }
        }
        for (i = 1; i <= arrays; i++) print order[i] "=" substr(indices[order[i]], 2) throttle
    }') || { echo "error: SHARDS must be like 0-9,12 and the array size at least 1" >&2; exit 2; }

after=afterany
for block in $blocks; do
    PB2LRAT_FIRST=${block%%=*}
    export PB2LRAT_FIRST
    [ "$PB2LRAT_FIRST" = 0 ] && log=shard-%a.log || log=shard-$PB2LRAT_FIRST+%a.log
    # shellcheck disable=SC2086 # the options are meant to be split into words
    array=$(sbatch --parsable --job-name=pb2lrat-shard --array="${block#*=}" --export=ALL \
        --output="$logs/$log" ${SHARD_OPTIONS:-} <<'JOB'
#!/bin/sh
exec "$PB2LRAT" shard "$PB2LRAT_FOLDER" $((PB2LRAT_FIRST + SLURM_ARRAY_TASK_ID))
JOB
    )
    after=$after:${array%%;*}
done

# The join runs also after a failed shard, so that its log names the shards to run again.
# shellcheck disable=SC2086
sbatch --parsable --job-name=pb2lrat-join --dependency="$after" --export=ALL --cpus-per-task=2 \
    --output="$logs/join.log" ${JOIN_OPTIONS:-} /dev/stdin "$@" <<'JOB'
#!/bin/sh
exec "$PB2LRAT" join "$PB2LRAT_FOLDER" "$@"
JOB
