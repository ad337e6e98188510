#!/usr/bin/env bash
# Installs the checkout that this script is in as a service, on Raspberry Pi OS or another Debian.
[ -n "${BASH_VERSION:-}" ] || exec bash "$0" "$@" # when started as `sh install.sh`
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo deploy/install.sh [OPTIONS]

Installs or upgrades pixelnode and its service, and shows the boot settings and sysctls
that the config needs. A config that is already installed is always kept.

  --chip CHIP --pixels N [--driver DRIVER] [--hat HAT [--port N]] [--supply AMPS]
                  Write the first config, for one strip. With a hat, all its ports are set up.
                  In a terminal, it asks for the supply's rating if that is left out.
  --config FILE   Copy FILE as the first config. With neither, it has one virtual strip.
  --node NAME     This machine's name under `nodes:`, if that is not its host name.
  --apply         Also apply the boot settings and sysctls, with a backup of each file.
  --host-only     Only those settings, for --config FILE: for a Pi that runs the container.
  --no-start      For a system that is not running, such as an image in a chroot.
  --dry-run       Say what would be done, and change nothing.
  --rollback      Go back to the release that was installed before this one.
  --uninstall     Remove the program and the service. Keeps the config and the state.
  --purge         The same, and delete those too.
  --root DIR      Work below DIR, for a trial. The running system is left alone.
END
}

say() { printf '%s\n' "$*"; }

# fail STATUS CAUSE FIX
fail() {
    printf '%s\n  fix: %s\n' "$2" "$3" >&2
    exit "$1"
}

# Every change goes through here.
change() {
    if $dry_run; then say "would run: $*"; else "$@"; fi
}

on_live_system() {
    ! $live || change "$@"
}

# put SOURCE TARGET [MODE]
put() {
    cmp -s "$1" "$2" && return
    # Written out before it is renamed, so that a power cut leaves the old file or the whole new one.
    if $dry_run; then
        say "would write $2"
    else
        install -D -m "${3:-644}" "$1" "$2.new"
        sync "$2.new"
        mv -T "$2.new" "$2"
    fi
    restart=true
}

remove() {
    local path
    for path; do
        [[ -e $path || -L $path ]] || continue
        change rm -rf -- "$path"
        restart=true
    done
}

choose_action() {
    [[ $action == install || $action == "$1" ]] ||
        fail 2 "--host-only, --rollback and --uninstall or --purge do not go together" "give one of them"
    action=$1
}

read_options() {
    action=install live=true apply=false dry_run=false purge=false root='' given_config='' node='' strip=()
    while (($#)); do
        case $1 in
            --*=*) set -- "${1%%=*}" "${1#*=}" "${@:2}"; continue ;;
            --chip | --pixels | --driver | --hat | --port | --supply | --config | --node | --root)
                [[ -n ${2:-} && $2 != --* ]] || fail 2 "$1 needs a value" "see $0 --help"
                case $1 in
                    --config) given_config=$2 ;;
                    --node) node=$2 ;;
                    --root) root=$2 ;;
                    *) strip+=("$1" "$2") ;;
                esac
                shift ;;
            --apply) apply=true ;;
            --no-start) live=false ;;
            --dry-run) dry_run=true ;;
            --host-only) choose_action host_only ;;
            --rollback) choose_action rollback ;;
            --uninstall) choose_action uninstall ;;
            --purge) choose_action uninstall; purge=true ;;
            -h | --help) usage; exit ;;
            *) fail 2 "there is no option $1" "see $0 --help" ;;
        esac
        shift
    done
    [[ -z $given_config || ${#strip[@]} == 0 ]] || fail 2 "--config does not go with --chip" "give one of them"
    [[ -z $given_config || -f $given_config ]] || fail 2 "$given_config is not a file" "check the path"
    [[ $node != *[\"\\\$\`[:cntrl:]]* ]] || fail 2 "this node name cannot be stored" "use letters, digits and -"
    if [[ -n $root ]]; then
        [[ -d $root ]] || fail 2 "$root is not a folder" "make it first"
        root=$(realpath -- "$root")
        root=${root%/}
        [[ -z $root ]] || live=false
    fi
    if [[ -z $root && $EUID != 0 ]] && ! $dry_run; then
        fail 1 "this changes the system" "run it with sudo, or add --dry-run"
    fi
}

name_paths() {
    deploy=$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")
    checkout=$(dirname -- "$deploy")
    python=${PYTHON:-/usr/bin/python3}
    home=$root/opt/pixelnode
    link=$root/usr/local/bin/pixelnode
    config=$root/etc/pixelnode/pixelnode.yaml
    variables=$root/etc/default/pixelnode
    users=$root/etc/sysusers.d/pixelnode.conf
    unit=$root/etc/systemd/system/pixelnode.service
    reboot_mark=$root/run/pixelnode.reboot # gone after a reboot
    service=$deploy/systemd/pixelnode.service
    # The root service, and the two jobs of a card from our image, which start on no other system.
    root_units=(pixelnode-admin.socket pixelnode-admin@.service pixelnode-card.service pixelnode-hotspot.service)
    restart=false
    # Not in /tmp, which on a Zero 2 is a share of the memory and too small for pip.
    scratch=$(mktemp -d -p "${TMPDIR:-/var/tmp}")
    export TMPDIR=$scratch
    unused='' # a new venv, until the service points to it
    trap 'rm -rf -- "$scratch" ${unused:+"$unused"}' EXIT
}

install_packages() {
    if [[ -n $root ]] || ! command -v dpkg-query >/dev/null; then return; fi
    local package wanted=(python3-venv gcc libc6-dev python3-dev) lacking=()
    [[ $(dpkg --print-architecture) != armhf ]] || wanted+=(libopenblas0) # for numpy
    for package in "${wanted[@]}"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || lacking+=("$package")
    done
    ((${#lacking[@]})) || return 0
    change apt-get update -q
    change apt-get install -qy --no-install-recommends "${lacking[@]}"
    if $dry_run; then
        say "The remaining steps cannot be worked out without those packages."
        exit
    fi
}

# Sets `release` to where this checkout's venv belongs, and `pixelnode` to a command built from it.
# An upgrade is built beside the running release, so a failure leaves that one whole.
build() {
    local venv digest
    [[ -f $checkout/pyproject.toml ]] || fail 2 "$checkout is no pixelnode checkout" "run the script from a clone"
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail 1 "$python is not Python 3.11 or later" "use Raspberry Pi OS Bookworm or later, or set PYTHON"
    digest=$(cd "$checkout" && {
        "$python" --version
        find pyproject.toml hatch_build.py pixelnode deploy/systemd -type f ! -name '*.pyc' ! -name '*.so' -print0 |
            LC_ALL=C sort -z | xargs -0 sha256sum
    } | sha256sum)
    release=$home/releases/${digest:0:12}
    venv=$release
    if [[ ! -e $release/complete ]]; then
        if $dry_run || [[ $action == host_only ]]; then venv=$scratch/venv; fi
        if $dry_run && [[ $action == install ]]; then say "would build $release"; fi
        say "Building pixelnode in $venv"
        rm -rf -- "$venv"
        unused=$venv
        # A 32-bit system may have no wheel of the newest release of these, and compiling them takes hours.
        { "$python" -m venv "$venv" && "$venv/bin/pip" install --quiet --only-binary numpy,pydantic-core "$checkout"; } ||
            fail 1 "pixelnode could not be built; what was installed is as it was" "see the message above, or check the network and the free space"
        sync -f "$venv"
        touch "$venv/complete"
    fi
    pixelnode=$venv/bin/pixelnode
}

# Sets `chosen` to the config that will run.
choose_config() {
    if [[ $action == host_only && -n $given_config ]]; then
        chosen=$given_config
    elif [[ -s $config ]]; then
        chosen=$config
        say "Keeping $config"
        if [[ ${#strip[@]} != 0 ]] || { [[ -n $given_config ]] && ! cmp -s "$given_config" "$config"; }; then
            say "To change the strips, edit that file, and run this again."
        fi
    elif [[ -n $given_config ]]; then
        chosen=$given_config
    elif ((${#strip[@]})); then
        chosen=$scratch/pixelnode.yaml
        "$pixelnode" init "${strip[@]}" >"$chosen"
    else
        chosen=$deploy/virtual.yaml
        say "No strip was named, so the config has a virtual one. Edit $config, and run this again."
    fi
}

setup() {
    local name=$node
    if [[ -z $name && -r $variables ]]; then
        name=$(sed -n 's/^PIXELNODE_NODE=//p' "$variables" | tail -n 1 | tr -d "\"'\r")
    fi
    PIXELNODE_NODE=$name "$pixelnode" setup --root "${root:-/}" "$@" -- "$chosen"
}

# This also refuses a config that the new release cannot run, before anything is replaced.
find_needs() {
    needs=$(setup --json)
}

host_settings() {
    say
    if $apply && ! $dry_run; then
        if [[ $needs == *'"reboot": true'* ]]; then install -D -m 644 /dev/null "$reboot_mark"; fi
        if [[ $needs == *'"to change"'* ]]; then restart=true; fi
        setup --apply | sed '/^Now /d'
        on_live_system sysctl --quiet --load /etc/sysctl.d/90-pixelnode.conf ||
            say "The sysctls take effect at the next boot."
    else
        setup | sed 's/^\(Nothing was changed\)\..*/\1. To apply these, run this script with --apply./'
    fi
    say
}

switch_release() {
    local old previous
    previous=$(readlink "$home/venv" || true)
    if [[ $previous != "releases/${release##*/}" ]]; then
        # For --rollback, the release that is left keeps the unit that it ran under.
        if [[ -n $previous && -d $home/$previous ]]; then
            [[ ! -f $unit ]] || put "$unit" "$home/$previous/pixelnode.service"
            change ln -sfn "$previous" "$home/previous"
        fi
        change ln -sfn "releases/${release##*/}" "$home/venv.new"
        change mv -T "$home/venv.new" "$home/venv"
        restart=true
        # A node that still runs needs the previous one.
        for old in "$home"/releases/*; do
            [[ $old == "$release" || $old == "$home/$previous" ]] || remove "$old"
        done
    fi
    $dry_run || unused=''
    change mkdir -p "${link%/*}"
    change ln -sfn ../../../opt/pixelnode/venv/bin/pixelnode "$link"
}

install_files() {
    put "$deploy/systemd/sysusers.conf" "$users"
    change systemd-sysusers ${root:+"--root=$root"} pixelnode.conf
    [[ -s $config ]] || put "$chosen" "$config"
    if $dry_run; then
        say "would give ${config%/*} to the user pixelnode"
    elif ((EUID == 0)); then
        chown -hR "$(grep '^pixelnode:' "$root/etc/passwd" | cut -d: -f3,4)" "${config%/*}"
    fi
    if [[ -n $node ]]; then
        { [[ ! -r $variables ]] || grep -v '^PIXELNODE_NODE=' "$variables" || true; } >"$scratch/variables"
        say "PIXELNODE_NODE=\"$node\"" >>"$scratch/variables"
        put "$scratch/variables" "$variables" 600
    fi
    put "$service" "$unit"
    if [[ $needs == *'"dma": true'* ]]; then
        say "PWM and PCM need /dev/mem, which is as good as root. $unit.d/dma.conf grants it."
        put "$deploy/systemd/dma.conf" "$unit.d/dma.conf"
    else
        remove "$unit.d/dma.conf"
    fi
    local name enabled=(pixelnode.service)
    for name in "${root_units[@]}"; do
        [[ ! -L ${unit%/*}/$name ]] || continue # the owner has masked it
        put "$deploy/systemd/$name" "${unit%/*}/$name"
        [[ $name == *@* ]] || enabled+=("$name")
    done
    change systemctl ${root:+"--root=$root"} --quiet enable "${enabled[@]}"
    on_live_system systemctl daemon-reload
    [[ -L ${unit%/*}/pixelnode-admin.socket ]] || on_live_system systemctl start pixelnode-admin.socket
}

start_service() {
    if [[ -e $reboot_mark ]]; then
        # config.txt now promises a steady clock that the board does not have yet, so no new start.
        say "Installed. The node starts after a reboot: sudo reboot"
    elif $dry_run || ! $live; then
        on_live_system systemctl restart pixelnode
        $dry_run || say "Installed${root:+ below $root}. Nothing was started."
        return
    else
        local verb=reload-or-restart
        if $restart; then verb=restart; fi
        if ! systemctl "$verb" pixelnode; then
            journalctl --unit pixelnode --lines 10 --no-pager --output cat >&2 || true
            fail 1 "pixelnode is installed, but does not run this config" "see its log above; most often, add --apply"
        fi
        # The log gives the page's address, and tells of a failing output or a fall back on the last good config.
        sleep 3
        say "The service has started. From journalctl -u pixelnode:"
        journalctl "_SYSTEMD_INVOCATION_ID=$(systemctl show --property InvocationID --value pixelnode)" \
            --lines 20 --no-pager --output cat | sed 's/^/    /' || true
    fi
    say "The page's password: sudo pixelnode password"
}

# Before the long build, so that the install then needs nobody.
ask_for_supply() {
    [[ -t 0 && ${#strip[@]} != 0 && ! -e $config && " ${strip[*]} " != *" --supply "* ]] || return 0
    local rating
    while read -rp "How many amperes is the strip's power supply rated for? (Enter for no limit) " rating; do
        [[ -n $rating ]] || break
        if [[ $rating =~ ^[0-9]{1,3}([.,][0-9]{1,2})?\ ?[aA]?$ && $rating == *[1-9]* ]]; then
            strip+=(--supply "$rating")
            break
        fi
        say "Give the number on its label, as in 10. For watts, divide by the volts."
    done
}

do_install() {
    ask_for_supply
    install_packages
    build
    choose_config
    find_needs
    activate
}

# Nothing is built or fetched, so it works without a network. A second rollback undoes the first.
do_rollback() {
    release=$home/$(readlink "$home/previous" || true)
    [[ -e $release/complete && ! $release -ef $home/venv ]] ||
        fail 1 "there is no previous release to go back to" "check out the one that you want, and install it"
    pixelnode=$release/bin/pixelnode
    chosen=$config
    [[ ! -f $release/pixelnode.service ]] || service=$release/pixelnode.service
    find_needs ||
        fail 2 "the previous release cannot run $config, so nothing was changed" "take out what is listed above"
    say "Going back to $("$pixelnode" --version), in $release"
    activate
}

activate() {
    switch_release
    install_files
    # A node that keeps retrying must not take the new config.txt at its word before the reboot.
    if $apply && $live && [[ $needs == *'"reboot": true'* ]] && ! systemctl --quiet is-active pixelnode; then
        change systemctl stop pixelnode
    fi
    host_settings
    # People pull the plug as soon as they read "Installed".
    $dry_run || sync --file-system "$home" "${config%/*}"
    start_service
}

do_host_only() {
    [[ -n $given_config || -e $config || ${#strip[@]} != 0 ]] ||
        fail 2 "--host-only needs the config that the container will run" "add --config FILE"
    install_packages
    build
    choose_config
    find_needs
    host_settings
    if [[ -e $reboot_mark ]]; then say "Reboot before you start the container: sudo reboot"; fi
}

do_uninstall() {
    local name
    for name in "${root_units[@]}"; do
        [[ -f ${unit%/*}/$name ]] || continue
        if [[ $name != *@* ]]; then
            on_live_system systemctl stop "$name"
            change systemctl ${root:+"--root=$root"} --quiet disable "$name"
        fi
        remove "${unit%/*}/$name"
    done
    if [[ -e $unit ]]; then
        on_live_system systemctl stop pixelnode
        change systemctl ${root:+"--root=$root"} --quiet disable pixelnode.service
    fi
    if [[ $(readlink "$link") == */opt/pixelnode/* ]]; then remove "$link"; fi
    remove "$unit" "$unit.d/dma.conf" "$users" "$home"
    if $purge; then
        remove "${config%/*}" "$variables" "$root"/var/lib/pixelnode{,-admin} "$unit.d"
    else
        [[ ! -d $unit.d ]] || change rmdir --ignore-fail-on-non-empty "$unit.d"
        say "Kept: ${config%/*} and $root/var/lib/pixelnode. --purge deletes them."
    fi
    on_live_system systemctl daemon-reload
    say "Kept: the boot settings and sysctls, and the user pixelnode."
}

read_options "$@"
name_paths
"do_$action"
if $dry_run; then say "This was a dry run: nothing was changed."; fi
