#!/usr/bin/env bash
# Cross-compiles the vector kernels and their check for 64-bit ARM, and runs the check under qemu-user.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
folder=$root/build/arm
mkdir -p "$folder"

# Highway for ARM is unpacked here, through package lists of its own, so that the system gains no second architecture.
if [[ ! -d $folder/highway ]]; then
    work=$(mktemp -d)
    trap 'rm -r "$work"' EXIT
    chmod a+rwx "$work" # apt downloads as a user of its own
    mkdir -p "$work/lists/partial"
    apt=(apt-get -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "Dir::State::lists=$work/lists"
        -o Dir::State::status=/dev/null -o "Dir::Cache=$work")
    "${apt[@]}" update >&2 || true # sources with nothing for ARM may fail
    library=$("${apt[@]}" --simulate install libhwy-dev | awk '$1 == "Inst" && $2 ~ /^libhwy[0-9]/ { print $2 }')
    (cd "$work" && "${apt[@]}" download libhwy-dev "$library" >&2)
    for file in "$work"/*.deb; do
        dpkg-deb --extract "$file" "$folder/highway"
    done
fi

libraries=$folder/highway/usr/lib/aarch64-linux-gnu
aarch64-linux-gnu-g++ -std=c++20 -O2 -I "$root" -isystem "$folder/highway/usr/include" \
    "$root/core/dsp/kernels.cpp" "$root/core/bem/green_kernels.cpp" "$root/tests/kernels/kernels_check.cpp" \
    -L "$libraries" -lhwy -o "$folder/kernels-check"

# A plain NEON core as most laptops have, and qemu's fullest one, with SVE.
for processor in cortex-a72 max; do
    echo "On $processor:"
    qemu-aarch64 -cpu "$processor" -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=$libraries" "$folder/kernels-check"
done
