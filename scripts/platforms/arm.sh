#!/usr/bin/env bash
# Usage: arm.sh -m pytest tests/core
# Runs Debian's Python for ARM64 under qemu, with this checkout and its dependencies. Needs Debian 12.
source "$(dirname "$0")/common.sh"
system=$work/system
apt_for_arm() { # with lists of its own, so that this machine's packages stay as they are
  apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" \
    -o Dir::State="$work/apt" -o Dir::State::status="$work/apt/status" -o Dir::Cache="$work/apt" "$@"
}
{
  needs_debian_packages qemu-user
  if [ ! -x "$system/usr/bin/python" ]; then
    mkdir -p "$work"/apt/{lists,archives}/partial
    touch "$work/apt/status"
    apt_for_arm update
    apt_for_arm install -y --download-only --no-install-recommends python3.11 libstdc++6 libgomp1
    for package in "$work"/apt/archives/*.deb; do dpkg -x "$package" "$system"; done
    # With -0 this file becomes sys.executable, so that child processes are emulated too.
    printf '#!/bin/bash\nexec qemu-aarch64 -L %q -0 %q %q "$@"\n' "$system" "$system"/usr/bin/python{,3.11} >"$system/usr/bin/python"
    chmod +x "$system/usr/bin/python"
  fi
  dependencies pytest | sed 's/^opencv-python/&-headless/' |
    install_for "$system/usr/local/lib/python3.11/dist-packages" aarch64-manylinux_2_36 3.11
} >&2 </dev/null
unset PYTHONDONTWRITEBYTECODE
PYTHONPATH=$root PYTHONPYCACHEPREFIX=$work/bytecode NUMBA_CACHE_DIR=$work/compiled exec "$system/usr/bin/python" "$@"
