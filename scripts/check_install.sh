#!/bin/sh
# Install the last commit from a wheel and from a git URL, each into a new environment outside the
# checkout, and run the demo there. The dependencies are borrowed from the environment of PYTHON.
# Usage: check_install.sh PYTHON
set -eu
python="$(cd "$(dirname "$1")" && pwd)/$(basename "$1")"
checkout=$(git rev-parse --show-toplevel)
dependencies=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

check() {
    echo "== Installing from $2"
    "$python" -m venv --without-pip "$1"
    "$python" -m pip --python "$1/bin/python" install --quiet --no-deps "$2"
    # Python does not read the .pth files of a folder added this way, so the checkout stays unseen.
    own=$("$1/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    echo "$dependencies" >"$own/dependencies.pth"
    "$1/bin/python" -c 'import sys, fhrmon; assert fhrmon.__file__.startswith(sys.prefix)'
    "$1/bin/fhrmon" monitor demo --headless --speed inf --duration 30 --beats "$1.csv"
    [ "$(wc -l <"$1.csv")" -gt 40 ]
    "$1/bin/fhrmon" monitor demo --headless --speed inf --duration 30 --screenshot "$1.png"
    [ -s "$1.png" ]
}

git clone --quiet "$checkout" source
"$python" -m build --wheel --outdir dist source >/dev/null
check wheel dist/*.whl
check git "git+file://$checkout"
echo "Both installations run the demo."
