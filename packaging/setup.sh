#!/bin/sh
# Installs Riftscope into .venv, and the system libraries that its window needs.
# Run from the top of the checkout. It does nothing when all is in place.
set -eu
PYTHON=${PYTHON:-python3}

# Each entry is a Debian package and a library that shows whether it is there.
LIBRARIES="libgl1:libGL.so.1 libegl1:libEGL.so.1 libglib2.0-0:libglib-2.0.so.0
libfontconfig1:libfontconfig.so.1 libdbus-1-3:libdbus-1.so.3 libx11-xcb1:libX11-xcb.so.1
libxkbcommon-x11-0:libxkbcommon-x11.so.0 libxcb-cursor0:libxcb-cursor.so.0
libxcb-icccm4:libxcb-icccm.so.4 libxcb-keysyms1:libxcb-keysyms.so.1
libxcb-shape0:libxcb-shape.so.0 libxcb-randr0:libxcb-randr.so.0"

missing_packages() {
    known=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p 2>/dev/null || true)
    for entry in $LIBRARIES; do
        case $known in *"${entry#*:}"*) ;; *) printf '%s ' "${entry%%:*}" ;; esac
    done
    ls /usr/lib/*/dri/*_dri.so >/dev/null 2>&1 || ls /usr/lib*/dri/*_dri.so >/dev/null 2>&1 ||
        printf 'libgl1-mesa-dri '
    [ -n "$(find /usr/share/fonts -name '*.[ot]tf' 2>/dev/null | head -n 1)" ] ||
        printf 'fonts-dejavu-core '
    [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ] || command -v Xvfb >/dev/null || printf 'xvfb '
    "$PYTHON" -c 'import ensurepip' 2>/dev/null || printf 'python3-venv '
}

install_system_packages() {
    missing=$(missing_packages)
    [ -n "$missing" ] || return 0
    if ! command -v apt-get >/dev/null; then
        echo "The window needs these, by their Debian names; install their equivalents: $missing" >&2
        return 0
    fi
    as_root=""
    [ "$(id -u)" = 0 ] || as_root="sudo -n"
    # shellcheck disable=SC2086  # the lists are meant to split
    if $as_root true 2>/dev/null && $as_root apt-get update -qq &&
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing >/dev/null; then
        echo "Installed $missing"
    else
        echo "The window needs system packages. Run this, and then make again:" >&2
        echo "    sudo apt-get update && sudo apt-get install -y $missing" >&2
        exit 1
    fi
}

if ! "$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    echo "Riftscope needs Python 3.11 or later. Name one with: make PYTHON=python3.12 demo" >&2
    exit 1
fi
[ "$(uname)" != Linux ] || install_system_packages

# The stamp holds the folder too, because a copied .venv still points at the old checkout.
stamp="$(pwd) $(cksum <pyproject.toml)"
if [ "$(cat .venv/installed 2>/dev/null)" != "$stamp" ]; then
    echo "Installing Riftscope into .venv"
    case $(cat .venv/installed 2>/dev/null) in
        "$(pwd) "*) ;;
        *) "$PYTHON" -m venv --clear .venv ;;
    esac
    .venv/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
    echo "$stamp" >.venv/installed
fi
.venv/bin/python -m compileall -q app
