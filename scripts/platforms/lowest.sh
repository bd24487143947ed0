#!/usr/bin/env bash
# Usage: lowest.sh -m pytest -m "not slow"
# Runs Python with every dependency at its lower bound.
source "$(dirname "$0")/common.sh"
dependencies pytest pytest-xdist distributed playwright setuptools | sed -e 's/>=/==/' -e 's/^opencv-python/&-headless/' |
  install_for "$work/packages" linux 3.11
PYTHONPATH=$root:$work/packages NUMBA_CACHE_DIR=$work/compiled exec "$work/tools/bin/python" "$@"
