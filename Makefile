# docs/installing.md, docs/windows.md and docs/contributing.md describe the targets.

SHELL := bash
.SHELLFLAGS := -euo pipefail -c
# Cargo works in parallel already, and the targets share its folder.
.NOTPARALLEL:

export CARGO_TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
ifeq ($(filter /%,$(firstword $(CARGO_TARGET_DIR))),)
override CARGO_TARGET_DIR := $(CURDIR)/$(CARGO_TARGET_DIR)
endif
debug := $(CARGO_TARGET_DIR)/debug
release := $(CARGO_TARGET_DIR)/release
library := libdtnma.$(if $(filter Darwin,$(shell uname -s)),dylib,so)
with_debug := DTNMA_PLUGIN="$(debug)/$(library)" DTNMA_PANICKING_PLUGIN="$(debug)/libdtnma-panics.so"
with_release := DTNMA_PLUGIN="$(release)/$(library)"
check := "$(debug)/dtnma" check --reader tshark --tshark scripts/tshark
# The recordings of links are held against their own expected values, which say all that these files would.
checked := $(addprefix captures/,ietf group mid) $(wildcard captures/made/*.pcap)

.PHONY: all setup demo install uninstall deb lint debug test-setup test accept \
	windows test-windows check-other-systems test-4.4 test-4.6 check-least-rust test-install test-slow bench fuzz

all: setup
	cargo build --release --locked

setup:
	@scripts/setup build

demo: all
	$(with_release) scripts/tshark -2 -r captures/ietf/proxy.pcap -Y dtnma
	$(with_release) scripts/tshark -2 -r captures/ietf/proxy.pcap -Y 'frame.number in {2,3}' -O dtnma

install: all
	@scripts/install "$(release)"

uninstall:
	@scripts/uninstall

deb: all
	@scripts/setup deb
	@packaging/build-deb "$(release)" "$(CARGO_TARGET_DIR)/debian"

windows:
	@scripts/setup build root windows
	packaging/windows/build-zip "$(CARGO_TARGET_DIR)/windows" "$$(scripts/wireshark-root trixie)" "$$(scripts/wireshark-root sid)"

lint:
	@scripts/setup build lint
	scripts/lint

test-setup:
	@scripts/setup build test

# The second plugin panics on purpose, which is why no test run may enable all features.
# Naming one small test gives the dependencies the features that cargo test gives them, so they are compiled once.
debug: test-setup
	cargo build --locked --workspace --lib --test layers --features dtnma/provoke-panic
	cp "$(debug)/$(library)" "$(debug)/libdtnma-panics.so"
	cargo build --locked --workspace --lib --bins --test layers

test: debug
	$(with_debug) $(check) $(checked)
	$(with_debug) scripts/cargo-test --workspace

accept: debug
	$(with_debug) $(check) --update --force $(checked)
	$(with_debug) DTNMA_ACCEPT=1 cargo test --locked --workspace

test-4.4: suite := trixie
test-4.6: suite := sid
test-4.4 test-4.6: debug
	@scripts/setup root
	scripts/test-in-root $(suite)

check-least-rust:
	@scripts/setup build root
	scripts/check-least-rust

# The plugin is not checked for macOS, since its C needs Apple's headers.
check-other-systems:
	@scripts/setup build windows
	packaging/windows/for-wireshark / clippy --package dtnma-cli -- -D warnings
	packaging/windows/cargo check --target aarch64-apple-darwin --package dtnma-cli

test-windows:
	@scripts/setup build windows test-windows
	packaging/windows/test

test-install: all
	@scripts/setup deb test-install
	packaging/test-install

# The debug plugin checks for overflow, and has none of the optimised branches that mislead valgrind.
test-slow: debug
	@scripts/setup test slow
	$(with_debug) cargo test --locked --workspace -- --ignored

bench: all
	cargo bench --locked -p dtnma-parser --all-features
	$(with_release) DTNMA_COMMAND="$(release)/dtnma" cargo bench --locked -p dtnma

fuzz: test-setup
	scripts/fuzz
