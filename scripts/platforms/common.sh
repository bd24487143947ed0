# Shared by the scripts in this folder. Each keeps what it installs in a folder of its own; delete that to start afresh.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=${TMPDIR:-/tmp}/printsep-platform-$(basename "$0" .sh)
mkdir -p "$work"

# uv can resolve and install for another platform than its own, and pip cannot.
uv_pip() {
  [ -x "$work/tools/bin/uv" ] || { python3 -m venv "$work/tools" && "$work/tools/bin/pip" install -q uv; } >&2
  "$work/tools/bin/uv" pip "$1" -q --no-python-downloads --python "$work/tools/bin/python" --cache-dir "$work/uv" "${@:2}"
}

# Prints the project's dependencies, and then the arguments.
dependencies() {
  python3 -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], *sys.argv[1:], sep="\n")' \
    "$@" <"$root/pyproject.toml"
}

# Installs the requirements on standard input into a folder, unless it has just those. Arguments: folder, platform, Python.
install_for() {
  local wanted
  wanted=$(cat)
  [ "$wanted" != "$(cat "$work/installed" 2>/dev/null)" ] || return 0
  uv_pip install --only-binary :all: --target "$1" --python-platform "$2" --python-version "$3" -r - <<<"$wanted"
  echo "$wanted" >"$work/installed"
}

needs_debian_packages() {
  dpkg -s "$@" >/dev/null 2>&1 || { apt-get update -qq && apt-get install -y -qq --no-install-recommends "$@"; } >/dev/null
}
