#!/usr/bin/env bash
# Starts a sound server that was unpacked but not installed. A link to this script, build/servers/bin/NAME, starts the
# one in build/servers/NAME, and tells it where its libraries and modules are.
set -euo pipefail
shopt -s nullglob
name=$(basename "$0")
unpacked=$(cd "$(dirname "$0")/../$name" && pwd)

folders=()
for folder in "$unpacked"/{,usr/}lib/*-linux-*/{,pulseaudio/} "$unpacked"/usr/lib/{,*-linux-*/}pulse*/modules; do
    folders+=("$folder")
done
LD_LIBRARY_PATH=$(IFS=: && echo "${folders[*]}")
export LD_LIBRARY_PATH

options=()
case $name in
    pulseaudio)
        modules=$(find "$unpacked" -name module-null-sink.so -printf %h)
        options=(--dl-search-path="$modules")
        ;;
    wireplumber)
        export WIREPLUMBER_CONFIG_DIR=$unpacked/usr/share/wireplumber WIREPLUMBER_DATA_DIR=$unpacked/usr/share/wireplumber
        for folder in "$unpacked"/usr/lib/*-linux-*/wireplumber-*; do export WIREPLUMBER_MODULE_DIR=$folder; done
        ;;
    jackd)
        for folder in "$unpacked"/usr/lib/*-linux-*/jack; do export JACK_DRIVER_DIR=$folder; done
        ;;
esac
exec "$unpacked/usr/bin/$name" "${options[@]}" "$@"
