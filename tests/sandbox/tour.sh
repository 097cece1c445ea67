# shellcheck shell=bash
# Uses every command of the tool once or more, in the current directory.
set -eEu
trap 'echo "status $? from: $BASH_COMMAND" >&2' ERR
export ASAN_OPTIONS=detect_leaks=0  # The leak check needs ptrace.

seq 20000 | sed 's/.*/key&,value&/' >rows.csv
gzip <rows.csv >rows.csv.gz
cut -d, -f1 rows.csv >keys

hashdex load a.hdx rows.csv.gz --no-header --rejects rejects.csv
hashdex load a.hdx - --no-header --on-duplicate first <rows.csv
hashdex create b.hdx --groups 2 --fixed
head -50 rows.csv | hashdex load b.hdx - --no-header
hashdex put b.hdx key value
hashdex put b.hdx brief value --ttl 60
hashdex increment b.hdx count -2
hashdex delete b.hdx key1
hashdex rehash b.hdx --no-fixed --probing cuckoo
hashdex compact b.hdx
hashdex check b.hdx --repair
hashdex compact a.hdx --compress
hashdex backup a.hdx copy.hdx
for _ in new replaced; do
  hashdex freeze a.hdx frozen.hdf --replace --compress
  hashdex freeze a.hdx sharded --shards 2 --replace
done

for index in a.hdx frozen.hdf sharded; do
  find "$index" -type f -exec dd if={} iflag=nocache count=0 status=none \;
  hashdex get "$index" --keys - <keys
  hashdex warm "$index"
  hashdex join "$index" rows.csv --no-header
  hashdex dump "$index" --sorted
  hashdex check "$index"
  hashdex inspect "$index" --html page.html
  hashdex compare "$index" copy.hdx
done
hashdex analyze b.hdx
hashdex union a.hdx b.hdx union.hdx
hashdex intersect a.hdx b.hdx intersection.hdx
hashdex subtract a.hdx b.hdx difference.hdx
