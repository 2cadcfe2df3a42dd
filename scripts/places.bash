# Where this user's Wireshark and shell look for things. Sourced by install and uninstall.
# shellcheck disable=SC2034 # Those scripts use the variables.

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

wireshark_folder() {
    local folder
    folder=$(LC_ALL=C.UTF-8 tshark -G folders 2>/dev/null | sed -n "s/^$1:[[:space:]]*//p") || true
    [[ $folder == /* ]] || fail "tshark is missing, or does not name its folder for '$1'"
    echo "$folder"
}

# Wireshark ignores personal plugins when it runs as root.
if ((EUID == 0)); then
    plugins=$(wireshark_folder 'Global Plugins')
    configuration=$(wireshark_folder 'Global configuration')
    declare -r prefix=${PREFIX:-/usr/local}
    if dpkg-query --search "$plugins/epan/dtnma.so" &>/dev/null; then
        fail "the plugin belongs to a Debian package; remove that with: apt-get remove dtnma"
    fi
else
    plugins=$(wireshark_folder 'Personal Plugins')
    configuration=$(wireshark_folder 'Personal configuration')
    declare -r prefix=${PREFIX:-$HOME/.local}
fi
declare -r plugins configuration
declare -r plugin=$plugins/epan/dtnma.so profile=$configuration/profiles/DTNMA

# The profile depends on the versions of dtnma and of Wireshark, so it keeps a record of how it was installed.
declare -r profile_record=$profile/.installed
# Version 0.1.0 kept no record.
declare -r unrecorded_checksum='70226798 92'

profile_checksum() { (cd "${1:-$profile}" && LC_ALL=C && cksum ./* 2>&1 | cksum); }

# Wireshark copies a global profile to the user's folder when it is first used, and that copy has no record.
fresh_checksum() {
    local -r fresh=$(mktemp -d)
    "${BASH_SOURCE[0]%/*}/install-profile" "$fresh" && profile_checksum "$fresh"
    rm -rf "$fresh"
}

# Wireshark saves the user's changes, and keys, in a personal profile.
has_own_profile() {
    ((EUID != 0)) && [[ -d $profile ]] || return 1
    local -r checksum=$(profile_checksum)
    [[ $checksum != "$(cat "$profile_record" 2>/dev/null || echo "$unrecorded_checksum")" && $checksum != "$(fresh_checksum)" ]]
}
