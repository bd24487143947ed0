#!/usr/bin/env bash
# Install into new environments outside the checkout, and run the main jobs there.
# Usage: [PYTHON=python3.13] check_install.sh [wheel] [sdist] [git]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$python" -m venv builder
builder/bin/pip install -q build
builder/bin/python -m build --outdir dist "$root" >build.log 2>&1 || { cat build.log; exit 1; }
"$python" -m zipfile -l dist/*.whl >listing
for file in py.typed jit/usual_loops.txt viewer/page/index.html profiles/NOTICE.md profiles/press/gracol.icc; do grep -q "printsep/$file" listing; done
[ "$(wc -c <"$(echo dist/*.whl)")" -lt 10000000 ]

for kind in ${@:-wheel sdist git}; do
  case $kind in
    wheel) source=$(echo dist/*.whl) ;;
    sdist) source=$(echo dist/*.tar.gz) ;;
    git) source="git+file://$root" ;;
  esac
  "$python" -m venv "$kind"
  "$kind/bin/pip" install -q "$source"
  photo=$root/examples/coffee.jpg
  "$kind/bin/printsep" plates "$photo" -o "$kind/plates" --preview "$kind/proof.png"
  "$kind/bin/printsep" dither "$photo" -o "$kind/dots.png" --gray
  "$kind/bin/printsep" quantize "$photo" -o "$kind/small.png" --colors 16
  "$kind/bin/printsep" descreen "$kind/dots.png" -o "$kind/back.png"
  echo "installed from the $kind: all four jobs ran"
done
