#!/bin/bash
# The pages in headless Chromium. checks.js says what each must do.
source_dir=$1 subjects=$2 compiler=$3
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

need chromium tidy
export HOME=$work
sample() { "$subjects" sample --source-root "$source_dir" "$@"; }
awkward=$'../</script><script>window.hacked=1</script><!--"\']]>&|```{0} é日本\x01\xff'

expect 1 sample interfering --html interfering.html
expect 1 sample circling --html circling.html
expect 1 sample counting --param n=25000 --max-steps 30000 --no-minimize --html counting.html
expect 1 sample "$awkward" --html awkward.html
expect 0 sample right --html passing.html
expect 1 "$subjects" campaign --runs 2000 two_causes wide meant_and_wrong meant_but_right --html campaign.html
expect 0 "$compiler" "$source_dir/tests/campaign/racing.cc" -o racing
expect 1 ./racing fuzz --html racing.html

pages=(*.html)
echo '<!DOCTYPE html><meta charset="utf-8"><script src="checks.js"></script>' >frames.html
for page in "${pages[@]}"; do
  expect 0 tidy -quiet -errors -utf8 "$page"
  echo "<iframe id='${page%.html}' src='$page' width='1200' height='800'></iframe>" >>frames.html
done
cp "$source_dir/tests/page/checks.js" .

# Root cannot use Chromium's sandbox. No name resolves, so the browser reaches nothing but these files.
expect 0 timeout 300 chromium --headless --no-sandbox --disable-gpu --disable-background-networking \
  --host-resolver-rules='MAP * ~NOTFOUND' --no-proxy-server --user-data-dir="$work/profile" \
  --allow-file-access-from-files --dump-dom "file://$work/frames.html"
for page in "${pages[@]}"; do printed "ok ${page%.html}"; done
