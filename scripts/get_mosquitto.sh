#!/bin/sh
# On Debian and Ubuntu, put the broker that the ward's tests start into a folder.
# The package is unpacked, not installed, since installing it would start and enable a service.
# Usage: get_mosquitto.sh FOLDER
set -eu
command -v apt-get >/dev/null || exit 0
folder=$(cd "$1" && pwd)
# Asked for its help it names its version, unless it or one of its libraries is missing.
"$folder/mosquitto" -h 2>/dev/null | grep -q version && command -v openssl >/dev/null && exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
echo "Getting Mosquitto for the tests"
$as_root apt-get update -qq || true
apt-get download -qq -o APT::Sandbox::User="$(id -un)" mosquitto
$as_root env DEBIAN_FRONTEND=noninteractive apt-get satisfy -y -qq --no-install-recommends \
    "$(dpkg-deb --field mosquitto_*.deb Depends)" openssl
dpkg-deb --extract mosquitto_*.deb .
cp usr/sbin/mosquitto usr/bin/mosquitto_passwd "$folder"
