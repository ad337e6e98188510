#!/usr/bin/env bash
# Turns Raspberry Pi OS Lite into a card image with this checkout installed. `make image` runs it, as root:
#
#   deploy/image/build.sh BASE FOLDER [URL]
#
# BASE is the official .img or .img.xz, and is only read. FOLDER gets the image and Imager's manifest. URL is
# where FOLDER's files will be published; without it, the manifest names the local files.
set -euo pipefail
umask 022

# mpv plays the music, and python3-dev is for the C. The rest serves the System view and the hotspot.
PACKAGES=(mpv python3-dev dnsmasq-base iw network-manager systemd-timesyncd tzdata wpasupplicant)
ROOM=1G # for those packages and the node; the first boot grows the file system to fill the card
HOST_NAME=pixelnode

# fail CAUSE FIX
fail() {
    printf '%s\n  fix: %s\n' "$1" "$2" >&2
    exit 1
}

# Runs a command in the image. Of this machine's environment, it gets only the way to the package servers.
inside() {
    local name passed=()
    for name in http_proxy https_proxy no_proxy PIP_INDEX_URL PIP_DEFAULT_TIMEOUT; do
        [[ -z ${!name:-} ]] || passed+=("$name=${!name}")
    done
    [[ -z ${PIP_CERT:-} ]] || passed+=(PIP_CERT=/run/build/certificates)
    env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/tmp LC_ALL=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
        APT_CONFIG=/run/build/apt.conf "${passed[@]}" chroot "$root" "$@"
}

copy_base() {
    echo "Copying $base"
    case $base in
        *.xz) xz --decompress --stdout --threads 0 -- "$base" >"$image" ;;
        *) cp --sparse=always --no-preserve=mode -- "$base" "$image" ;;
    esac
    [[ $(partx --noheadings --raw --output NR,TYPE "$image" 2>/dev/null | xargs) == '1 0xc 2 0x83' ]] ||
        fail "$base does not have a boot and a root partition" "give the .img.xz of Raspberry Pi OS Lite (64-bit)"
}

# The disk's id stays, since fstab and cmdline.txt name the partitions by it.
mount_and_grow() {
    local start device
    start=$(partx --noheadings --raw --output START --nr 2 "$image")
    truncate --size "+$ROOM" "$image"
    sfdisk --quiet --no-reread --no-tell-kernel -N 2 "$image" <<<', +'
    device=$(losetup --find --show --offset $((start * 512)) "$image")
    # A loop device that is detached while it is open lasts until its last user has ended.
    exec 9<"$device"
    losetup --detach "$device"
    e2fsck -fp "$device" >/dev/null || (($? == 1)) # 1: it has mended something
    resize2fs "$device" 2>&1 >/dev/null | sed '/^resize2fs [0-9]/d' >&2
    mkdir "$root"
    mount -t ext4 "$device" "$root"
}

require_unused_trixie() {
    # A system that has booted holds keys and passwords, which every card would then share.
    [[ $(cat "$root/etc/machine-id") == uninitialized && ! -e $root/etc/pixelnode ]] ||
        fail "$base has been booted or changed, or is older than Trixie" \
            "give Raspberry Pi OS Lite (64-bit), Trixie or later, as it was downloaded"
    chroot "$root" /bin/true 2>/dev/null ||
        fail "this machine cannot run the programs in $base" "sudo apt install qemu-user-static binfmt-support"
}

# What only the build needs is mounted over the image's own files, so none of it can stay behind.
lend_to_build() {
    local folder
    mount -t proc -o ro proc "$root/proc"
    mount --rbind /dev "$root/dev"
    mount -t tmpfs -o mode=755 tmpfs "$root/run"
    for folder in tmp var/tmp var/log var/cache/apt var/lib/apt/lists; do
        mkdir -p "$work/scratch/$folder"
        mount --bind "$work/scratch/$folder" "$root/$folder"
    done
    chmod 1777 "$root/tmp" "$root/var/tmp"
    mkdir -p "$root/run/build/checkout" "$root/var/log/apt"
    mount --bind -o ro "$checkout" "$root/run/build/checkout"
    mount --bind -o ro /etc/resolv.conf "$root/etc/resolv.conf"
    [[ -z ${PIP_CERT:-} ]] || cp -- "$PIP_CERT" "$root/run/build/certificates"
    {
        echo 'Acquire::Retries "5"; DPkg::Options:: "--force-unsafe-io"; DPkg::Use-Pty "false";'
        apt-config dump Acquire::http Acquire::https Acquire::Check-Date Acquire::Check-Valid-Until 2>/dev/null || true
    } >"$root/run/build/apt.conf"
    # An initramfs that was made here would suit this machine, and not the Pi.
    [[ ! -e $root/usr/sbin/update-initramfs ]] || mount --bind "$root/usr/bin/true" "$root/usr/sbin/update-initramfs"
}

install_node() {
    # No package may start its daemon on this machine.
    install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d" <<<$'#!/bin/sh\nexit 101'
    echo "Installing ${PACKAGES[*]}"
    inside apt-get -qq update --error-on=any
    inside apt-get -qq install --yes --no-install-recommends --no-upgrade "${PACKAGES[@]}" >/dev/null
    inside /run/build/checkout/deploy/install.sh --no-start --apply </dev/null
    rm "$root/usr/sbin/policy-rc.d"
    version=$(inside /usr/local/bin/pixelnode --version)
    version=${version##* }
}

make_it_a_card() {
    # With this marker, the first visitor chooses the password, and a card with no network opens a hotspot.
    : >"$root/etc/pixelnode-image"
    echo "$HOST_NAME" >"$root/etc/hostname"
    sed -i "s/^127\.0\.1\.1\s.*/127.0.1.1\t$HOST_NAME/" "$root/etc/hosts"
    # Lite asks for a user's name on the console, and does not finish booting until it has one.
    inside systemctl --quiet mask userconfig.service
    inside systemctl --quiet enable getty@tty1.service
}

# Each card makes these for itself at its first boot.
remove_secrets() {
    echo uninitialized >"$root/etc/machine-id"
    rm -rf "$root"/etc/ssh/ssh_host_* "$root"/var/lib/{dbus/machine-id,systemd/{random-seed,credential.secret}} \
        "$root"/var/lib/NetworkManager/secret_key "$root"/var/lib/pixelnode{,-admin}
}

# How Imager passes its settings, such as the Wi-Fi network, to this base.
init_format() {
    if [[ -e $root/usr/bin/cloud-init ]]; then
        echo cloudinit-rpi
    elif [[ -e $root/usr/lib/raspberrypi-sys-mods/imager_custom ]]; then
        echo systemd
    else
        echo none
    fi
}

pack() {
    local name=pixelnode-$version format
    format=$(init_format)
    # Free blocks become zeros: deleted files are gone, and the image packs well.
    sync --file-system "$root"
    fstrim "$root"
    umount --recursive "$root"
    rm -f "$folder/$name.img.xz" "$folder/pixelnode.rpi-imager-manifest"
    mv "$image" "$folder/$name.img"
    echo "Packing $name.img.xz"
    xz --stdout --threads 0 "$folder/$name.img" >"$image.xz"
    mv "$image.xz" "$folder/$name.img.xz"
    python3 "$checkout/deploy/image/manifest.py" "$folder/$name.img" "$version" "$format" "$url"
}

[[ -n ${1:-} && -n ${2:-} ]] || fail "no base image was given" "make image BASE=path/to/raspios-lite-arm64.img.xz"
[[ -f $1 ]] || fail "$1 is not a file" "check the path"
((EUID == 0)) || fail "this mounts the image, which only root may do" "run it with sudo"
for program in partx sfdisk resize2fs fstrim xz python3; do
    command -v "$program" >/dev/null || fail "there is no $program" "sudo apt install e2fsprogs fdisk python3 xz-utils"
done
base=$(realpath -- "$1") folder=$(realpath -m -- "$2") url=${3:-}
checkout=$(realpath -- "$(dirname -- "$0")/../..")

if ((BASHPID != 1)); then
    mkdir -p "$folder"
    work=$(mktemp -d "$folder/.build.XXXXXX")
    trap 'rm -rf --one-file-system -- "$work"' EXIT
    # The build runs in namespaces of its own. However it ends, its mounts, loop device and processes end too.
    work=$work setpriv --pdeathsig KILL unshare --mount --pid --fork --kill-child --mount-proc "$0" "$@" &
    trap 'kill -KILL $!; wait; exit 130' INT TERM
    wait $!
    exit
fi

image=$work/card.img root=$work/root
copy_base
mount_and_grow
require_unused_trixie
lend_to_build
install_node
make_it_a_card
remove_secrets
pack
