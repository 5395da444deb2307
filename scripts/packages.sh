# shellcheck shell=bash disable=SC2034
# What each job needs from Debian or Ubuntu, and how it gets there. Nothing here ever removes a package or starts a
# service. `run` reads this file, after setting $root.

build_packages=(g++ cmake ninja-build pkg-config qt6-base-dev qt6-qpa-plugins libgl-dev libqcustomplot-dev libeigen3-dev
    libfftw3-dev libmysofa-dev librtaudio-dev libpulse-dev libpipewire-0.3-dev librtmidi-dev liblo-dev libserialport-dev
    libnetcdf-dev libhdf5-dev libmatio-dev libsndfile1-dev libsoxr-dev libebur128-dev libhwy-dev libtbb-dev libqhull-dev
    liblbfgs-dev libboost-dev libfmt-dev libcli11-dev nlohmann-json3-dev libpugixml-dev libyaml-cpp-dev libassimp-dev libopenblas0
    fonts-dejavu-core pocketsphinx-testdata)
# Programs only: the service that would start PipeWire at login is in another package.
test_packages=(pulseaudio-utils pipewire-bin jconvolver locales)
lint_packages=(clang-format clang-tidy python3)
bench_packages=(libzita-convolver-dev pulseaudio-utils time)
fuzz_packages=(clang libclang-rt-dev)
package_packages=(dpkg-dev file)
arm_packages=(g++-aarch64-linux-gnu qemu-user)
fresh_packages=(debootstrap debian-archive-keyring git)

has_apt() {
    command -v dpkg-query >/dev/null
}

is_installed() {
    has_apt && [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# JACK 1 and JACK 2 exclude each other. Left to itself, apt takes JACK 1's headers, and removes JACK 2 for them.
if is_installed libjack0; then
    build_packages+=(libjack-dev)
    jack_server=jackd1
else
    build_packages+=(libjack-jackd2-dev)
    jack_server=jackd2
fi

# Reads /etc/os-release, or the file that OS_RELEASE names. A system that builds on Ubuntu counts as that Ubuntu.
refuse_old_system() {
    local file=${OS_RELEASE:-/etc/os-release} name codename
    [[ -r $file ]] || return 0
    # shellcheck source=/dev/null
    name=$(. "$file" && echo "${PRETTY_NAME:-This system}")
    # shellcheck source=/dev/null
    codename=$(. "$file" && echo "${UBUNTU_CODENAME:-${VERSION_CODENAME:-}}")
    case $codename in
        stretch | buster | bullseye | bionic | focal | jammy)
            echo "$name is too old for Earmatch: it has no QCustomPlot for Qt 6." \
                "Use Debian 12 or Ubuntu 24.04, or a later one." >&2
            exit 1
            ;;
    esac
}

# A broken source of some other program's packages is no reason to stop.
update_lists() {
    [[ -n ${lists_updated:-} ]] || as_root apt-get update >&2 || true
    lists_updated=yes
}

# install_missing PACKAGE...
install_missing() {
    local missing=() name
    has_apt || { echo "This is not Debian or Ubuntu; the libraries in docs/building.md must be installed." >&2; return; }
    for name in "$@"; do
        is_installed "$name" || missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    update_lists
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-remove --no-install-recommends "${missing[@]}" >&2 || {
        echo "apt could not install ${missing[*]}; its reason is above. Earmatch never removes a package to make" \
            "room, so settle that with apt yourself, and run this again." >&2
        exit 1
    }
}

# unpack_server PROGRAM PACKAGE
# An installed sound server takes over the desktop's sound. So one that the tests need and the system lacks is only
# unpacked, with the libraries that it lacks, into build/servers, where a script starts it.
unpack_server() {
    local program=$1 package=$2 folder=$root/build/servers
    if ! has_apt || is_installed "$package" || [[ -x $folder/bin/$program ]]; then
        return 0
    fi
    echo "Unpacking $package into build/servers, without installing it" >&2
    update_lists
    local libraries downloads file
    # In apt's plan, a new package is "Inst NAME (VERSION...", and an upgrade "Inst NAME [OLD] (VERSION...".
    mapfile -t libraries < <(apt-get --simulate --no-install-recommends install "$package" |
        awk '$1 == "Inst" && $2 ~ /^lib/ && $3 ~ /^\(/ { print $2 }')
    mkdir -p "$folder/bin"
    downloads=$(mktemp -d)
    chmod a+rwx "$downloads" # apt downloads as a user of its own
    (cd "$downloads" && apt-get download "$package" "${libraries[@]}" >&2)
    for file in "$downloads"/*.deb; do
        dpkg-deb --extract "$file" "$folder/$program"
    done
    rm -r "$downloads"
    ln -sf "$root/scripts/unpacked_server.sh" "$folder/bin/$program"
}

prepare_sound_servers() {
    unpack_server pulseaudio pulseaudio
    unpack_server wireplumber wireplumber
    unpack_server jackd "$jack_server"
}
