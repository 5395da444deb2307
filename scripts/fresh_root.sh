#!/usr/bin/env bash
# fresh_root.sh RELEASE: tries the last commit as a new user of that Debian release would. It needs root.
#
# In one fresh root, which has JACK 2 as our users' machines do, a clean clone is built, tested and packaged. In
# another, which has no build tools, apt installs that package, and it must design, render and open its window.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
release=$1

# Mounts and stray processes end with a namespace, so removing the roots afterwards can reach nothing else.
if [[ -z ${EARMATCH_FRESH_FOLDER:-} ]]; then
    EARMATCH_FRESH_FOLDER=$(mktemp -d /var/tmp/earmatch-fresh.XXXXXX)
    export EARMATCH_FRESH_FOLDER
    trap 'rm -rf --one-file-system "$EARMATCH_FRESH_FOLDER"' EXIT
    unshare --mount --pid --ipc --fork --kill-child --mount-proc "${BASH_SOURCE[0]}" "$@"
    exit
fi
building=$EARMATCH_FRESH_FOLDER/building
using=$EARMATCH_FRESH_FOLDER/using

# The mirror that this system's own Debian packages come from. Other systems leave the choice to debootstrap.
mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

mount_into() {
    mount -t proc proc "$1/proc"
    mount --rbind /sys "$1/sys"
    mount --rbind /dev "$1/dev"
    mount -t tmpfs tmpfs "$1/dev/shm"
}

# inside ROOT SCRIPT
inside() {
    chroot "$1" env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
        ${http_proxy:+http_proxy="$http_proxy"} ${EARMATCH_TEST_DATA:+EARMATCH_TEST_DATA=/mnt} bash -euo pipefail -c "$2"
}

echo "== Making a root of Debian $release"
# shellcheck disable=SC2046
debootstrap --variant=minbase "$release" "$building" $(mirror) >/dev/null
cp /etc/hosts "$building/etc/hosts"
echo force-unsafe-io >"$building/etc/dpkg/dpkg.cfg.d/throwaway"
printf '#!/bin/sh\nexit 101\n' >"$building/usr/sbin/policy-rc.d" # no service starts in these roots
chmod +x "$building/usr/sbin/policy-rc.d"
cp -a "$building" "$using"

echo "== Testing a clean clone beside JACK 2"
git -c safe.directory='*' clone --quiet "$root" "$building/earmatch"
mount_into "$building"
[[ -z ${EARMATCH_TEST_DATA:-} ]] || mount --bind -o ro "$EARMATCH_TEST_DATA" "$building/mnt"
inside "$building" '
    apt-get update -qq
    apt-get install -qq --no-install-recommends jackd2 >/dev/null
    cd /earmatch
    CI=true ./run test
    ./run package
    jackd --version | grep jackdmp
    if dpkg-query -W -f "\${db:Status-Status}\n" pulseaudio pipewire wireplumber 2>/dev/null | grep -x installed; then
        echo "A sound server was installed."
        exit 1
    fi'

echo "== Using the package without build tools"
cp "$building"/earmatch/build/*.deb "$using/tmp/earmatch.deb"
mount_into "$using"
inside "$using" '
    apt-get update -qq
    apt-get install -qq --no-install-recommends /tmp/earmatch.deb >/dev/null
    if command -v cc c++ cmake make; then
        echo "The package brought build tools."
        exit 1
    fi
    cd /tmp
    earmatch-cli design --method imagls -o filters.wav
    earmatch-cli simulate --scene imagls-room --signal castanets -o microphones.wav
    earmatch-cli render --filters filters.wav microphones.wav -o ears.wav
    earmatch-cli solve --body head --mesh-top 1000
    earmatch-cli play --list-devices
    earmatch --screenshot offscreen.png
    apt-get install -qq --no-install-recommends xvfb xauth >/dev/null
    xvfb-run --auto-servernum --server-args="-screen 0 1366x768x24" earmatch --screenshot window.png
    test -s ears.wav'
install -D --owner="$(stat -c %u "$root")" "$using/tmp/window.png" "$root/build/fresh-$release.png"
echo "== Debian $release passed. build/fresh-$release.png shows the installed program's window."
