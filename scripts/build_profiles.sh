#!/usr/bin/env bash
# Rebuild profiles/press/*.icc. Needs Debian's argyll and icc-profiles-free; takes a few minutes.
set -euo pipefail
data=/usr/share/color/icc
out=$(cd "$(dirname "$0")/../profiles/press" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() { # name, data set, total ink limit, description, source to credit
  cp "$data/$2.ti3" "$work/$1.ti3"
  colprof -qm -bm -nc -kp 0 0.3 0.94 0.94 0.48 "-l$3" -S "$data/sRGB.icc" \
    -D "$4" -C "Characterization data: $5" -O "$out/$1.icc" "$work/$1"
}

build gracol TR006 300 "Sheetfed offset, grade 1 coated (GRACoL 2006)" "ANSI CGATS/GRACoL TR 006-2007"
build swop TR003 300 "Web offset, grade 3 coated (SWOP 2006)" "ANSI CGATS/SWOP TR 003-2007"
build newsprint TR002 240 "Coldset offset, newsprint (SNAP 2007)" "ANSI CGATS/SNAP TR 002-2007"
build fogra39 FOGRA39L 300 "Offset, coated (FOGRA39)" "FOGRA39L, Fogra"
build fogra29 FOGRA29L 280 "Offset, uncoated white (FOGRA29)" "FOGRA29L, Fogra"
