#!/usr/bin/env bash
# Usage: same_plates.sh windows|arm|lowest
# Checks that the sample photograph, the sample page and a drawing give the same AM plates there as in .venv.
source "$(dirname "$0")/common.sh"
cd "$work"
rm -rf here there
cp "$root"/examples/{coffee.jpg,flyer.pdf} .
cat >drawing.svg <<'END'
<svg xmlns="http://www.w3.org/2000/svg" width="40mm" height="30mm" viewBox="0 0 40 30">
  <style>circle { fill: url(#fade); stroke: hsl(200 80% 30%) } path { fill: rgb(200 40 0 / 60%) }</style>
  <linearGradient id="fade"><stop stop-color="gold"/><stop offset="1" stop-color="teal"/></linearGradient>
  <circle cx="15" cy="15" r="12"/><path d="M10 28C15 0 30 0 38 20z"/>
</svg>
END
job=(-m printsep plates coffee.jpg flyer.pdf drawing.svg --dpi 600 -o)
"$root/.venv/bin/python" "${job[@]}" here >/dev/null
"$root/scripts/platforms/$1.sh" "${job[@]}" there >/dev/null
diff -r here there
echo "$1: all $(ls there | wc -l) plates are the same bytes"
