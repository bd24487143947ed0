#!/usr/bin/env bash
# Checks that all dependencies have wheels on each platform: their newest versions, and their lower bounds together.
source "$(dirname "$0")/common.sh"
export MACOSX_DEPLOYMENT_TARGET=14.0

check() { # platform, newest Python
  dependencies | uv_pip compile - --only-binary :all: --python-platform "$1" --python-version "$2" >/dev/null
  dependencies | sed 's/>=/==/' | uv_pip compile - --only-binary :all: --python-platform "$1" --python-version 3.11 >/dev/null
  echo "$1 has wheels, for Python 3.11 at the lower bounds and for Python $2"
}

check x86_64-manylinux_2_28 3.14
check aarch64-manylinux_2_36 3.13
check x86_64-pc-windows-msvc 3.14
check aarch64-apple-darwin 3.14
check x86_64-apple-darwin 3.13
