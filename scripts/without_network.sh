#!/bin/sh
# Run a command with only a loopback interface, so that no LSL test can reach a real network.
# Where the system does not allow that, tests/conftest.py still keeps LSL on 127.0.0.1.
PATH="$PATH:/sbin:/usr/sbin"
for flags in -n -rn; do
    if unshare $flags ip link set lo up 2>/dev/null; then
        exec unshare $flags sh -c 'ip link set lo up && exec "$@"' sh "$@"
    fi
done
exec "$@"
