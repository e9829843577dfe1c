#!/bin/bash
# A campaign fills a real file system.
source_dir=$1 subjects=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

mkdir disk
mount -t tmpfs -o size=64k heddle-test disk || skip "cannot mount a small file system"
clean_up() { umount "$work/disk"; }
campaign() { "$subjects" campaign --runs 1000 --corpus disk/corpus --artifacts disk/artifacts "$@"; }
checksums() { find disk -name '*.schedule' -exec cksum {} + | sort; }

expect 1 campaign wrong
saved=$(checksums)
expect 0 campaign wide
printed "New inputs were not kept: No space left on device."
cat /dev/zero >disk/filler 2>/dev/null || true

# The old failure stays as it is, and a new one is reported although it cannot be saved.
expect 2 campaign wrong two_causes --html disk/page.html
printed "Its schedule could not be saved"
printed "cannot write 'disk/page.html': No space left on device"
[ "$(checksums)" = "$saved" ] || fail "the saved failures have changed"
[ -z "$(find disk -name '.*' -o -name page.html -o -type f -empty ! -name filler)" ] || fail "a partial file is left"
expect 0 "$subjects" replay wide disk/corpus/wide

mount -o remount,size=4m disk
expect 1 campaign two_causes
expect 1 "$subjects" replay disk/corpus/two_causes/failures
