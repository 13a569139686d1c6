#!/bin/sh
# On Debian and Ubuntu, install what Qt and `python -m venv` need and the machine lacks.
# Usage: system_packages.sh PYTHON
set -eu
command -v apt-get >/dev/null || exit 0

# Each package with its library. Looking for the library also works where a package was renamed.
QT="
libdbus-1-3:libdbus-1.so.3
libegl1:libEGL.so.1
libfontconfig1:libfontconfig.so.1
libfreetype6:libfreetype.so.6
libgl1:libGL.so.1
libglib2.0-0:libglib-2.0.so.0
libx11-6:libX11.so.6
libx11-xcb1:libX11-xcb.so.1
libxcb1:libxcb.so.1
libxcb-cursor0:libxcb-cursor.so.0
libxcb-icccm4:libxcb-icccm.so.4
libxcb-image0:libxcb-image.so.0
libxcb-keysyms1:libxcb-keysyms.so.1
libxcb-randr0:libxcb-randr.so.0
libxcb-render0:libxcb-render.so.0
libxcb-render-util0:libxcb-render-util.so.0
libxcb-shape0:libxcb-shape.so.0
libxcb-shm0:libxcb-shm.so.0
libxcb-sync1:libxcb-sync.so.1
libxcb-util1:libxcb-util.so.1
libxcb-xfixes0:libxcb-xfixes.so.0
libxcb-xkb1:libxcb-xkb.so.1
libxkbcommon0:libxkbcommon.so.0
libxkbcommon-x11-0:libxkbcommon-x11.so.0
"

present=$(/sbin/ldconfig -p)
missing=""
for pair in $QT; do
    case "$present" in
        *"${pair#*:} "*) ;;
        *) missing="$missing ${pair%:*}" ;;
    esac
done
"$1" -c 'import ensurepip' 2>/dev/null || missing="$missing $(basename "$1")-venv"
[ -x /bin/ip ] || [ -x /sbin/ip ] || missing="$missing iproute2"  # for without_network.sh
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
echo "Installing system packages:$missing"
# One broken repository fails the update, and the others may still have what is needed.
$as_root apt-get update -qq || true
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing ||
    echo "Going on without them. If the window does not open, run as root: apt-get install$missing" >&2
