#!/bin/bash
# A target whose every name is markup, a path and more gives valid documents and safe files.
# shellcheck disable=SC2016 # The dollars are for jq and sed.
source_dir=$1 subjects=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

need jq xmllint dot
name=$'../</script><script>window.hacked=1</script><!--"\']]>&|```{0} é日本\x01\xff'
mkdir -p outer/inner
cd outer/inner
documents=(--json r.json --junit r.xml --markdown r.md --html r.html)

check_documents() {
  iconv -f UTF-8 -t UTF-8 r.json r.xml r.md r.html >/dev/null
  holds r.json '.failures[0].name | startswith("../</script><script>") and contains("é日本")'
  expect 0 xmllint --xpath 'concat(count(//testcase), " ", //failure/@message)' r.xml
  printed "1 invariant ../</script><script>window.hacked=1</script><!--\"']]>&"
  [ "$(grep -o '</\?script\|<!--' r.html | wc -l)" = 4 ] || fail "a name has become markup in the page"
  if sed '/^````text$/,/^````$/d' r.md | grep '<\|```'; then fail "a name has become markup in the summary"; fi
  expect 1 bash -c "$(jq -r '.failures[0].replay' r.json)"
  printed "1 of 1 input failed"
}

expect 1 "$subjects" sample "$name" "${documents[@]}"
check_documents
expect 1 "$subjects" campaign "$name" --runs 10 "${documents[@]}"
check_documents
[ "$(grep '^| \.\./' r.md | sed 's/\\|//g' | tr -cd '|')" = '||||||||' ] || fail "a name has split a row of the table"
mv r.json shard.json
expect 1 "$subjects" merge shard.json "${documents[@]}"
check_documents

"$subjects" graph "$name" >r.dot
expect 0 dot -Tsvg r.dot -o r.svg
expect 0 xmllint --nonet --xpath 'string(/)' r.svg
printed "<script>window.hacked=1</script>"

[ "$(ls -A ..)" = inner ] || fail "a file was written outside the folder"
if find . | LC_ALL=C grep '[^A-Za-z0-9_./-]'; then fail "a file's name is unsafe"; fi
