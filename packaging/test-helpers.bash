# The assertions of the installation tests.

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# usage: expect TEXT COMMAND...
expect() {
    local output
    output=$("${@:2}" 2>&1) || fail "'${*:2}' failed: $output"
    [[ $output == *"$1"* ]] || fail "'${*:2}' did not print '$1', but: $output"
}

# usage: expect_failure TEXT COMMAND...
expect_failure() {
    local output
    if output=$("${@:2}" 2>&1); then fail "'${*:2}' should have failed: $output"; fi
    [[ $output == *"$1"* ]] || fail "'${*:2}' did not print '$1', but: $output"
}

expect_nothing() {
    local output
    output=$("$@")
    [[ -z $output ]] || fail "'$*' printed: $output"
}

# The argument of these three is the command that becomes the user to test as.
lists_protocol() {
    [[ $("${1:-env}" tshark -G protocols 2>/dev/null) == *$'\tdtnma'* ]]
}

# The expected texts are those of the recording, whose third frame is an encrypted report.
expect_working() {
    expect 'tshark decodes AMP' "$1" dtnma doctor
    expect ',text,0.0.0,,verified' "$1" dtnma export --reader tshark --key-file bcb-gcm.key.hex bcb-gcm.pcap
    expect 'Response (s)' "$1" tshark -C DTNMA -r bcb-gcm.pcap -T psml
}

expect_gone() {
    if lists_protocol "$1"; then fail "tshark still lists the protocol"; fi
    expect_failure 'No such file' "$1" dtnma --version
}
