#!/usr/bin/env bash
# Usage: windows.sh -m pytest tests/cli
# Runs conda-forge's Python for Windows under Wine, with this checkout and its dependencies. Needs Debian and micromamba.
source "$(dirname "$0")/common.sh"
home=$work/python
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
{
  needs_debian_packages wine wine64 binutils fonts-liberation
  if [ ! -f "$work/ready" ]; then
    rm -rf "$home" "$work/installed"
    micromamba create -y -q -p "$home" --platform win-64 --override-channels -c conda-forge python=3.13
    rm "$home/DLLs/_wmi.pyd" # which crashes Wine 8
    cp --no-clobber "$home"/Library/bin/*.dll "$home" || true
    # Libraries written in Rust ask for random numbers in a way that Wine 8 lacks. This passes the call on.
    echo 'EXPORTS ProcessPrng = advapi32.SystemFunction036' >"$work/random.def"
    ld -m i386pep --shared -e 0 -o "$home/bcryptprimitives.dll" "$work/random.def"
    echo 'import _winapi; del _winapi.CopyFile2  # which Wine 8 lacks' >"$home/Lib/sitecustomize.py"
    wine winecfg -v win10 2>/dev/null
    cp /usr/share/fonts/truetype/liberation/*.ttf "$WINEPREFIX/drive_c/windows/Fonts"
    touch "$work/ready"
  fi
  dependencies pytest pytest-xdist setuptools | install_for "$home/Lib/site-packages" x86_64-pc-windows-msvc 3.13
} >&2 </dev/null
unset PYTHONDONTWRITEBYTECODE CI # the readers that CI insists on are programs for Linux
export PYTHONPATH=Z:$root PYTHONPYCACHEPREFIX=Z:$work/bytecode NUMBA_CACHE_DIR=${NUMBA_CACHE_DIR:-Z:$work/compiled}
WINEDLLOVERRIDES+=';ucrtbase,msvcp140,vcruntime140,vcruntime140_1=n,b' # Wine's own lack functions that NumPy calls
WINEDLLOVERRIDES+=';explorer.exe=' # Wine's desktop would keep a child's pipe open, and its parent waiting for ever
# Under Wine, Python cannot start if a standard stream is a file, so they are pipes.
{ true | wine "$home/python.exe" "$@" 2>&1 >&3 | cat >&2; } 3>&1 | cat
