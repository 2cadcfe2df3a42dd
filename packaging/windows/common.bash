# What the scripts of this folder share. They run on Debian 12, and keep what they build for the next run.
# shellcheck disable=SC2034 # Those scripts use the variables.

shopt -s extglob
here=$(realpath "${BASH_SOURCE[0]%/*}")
declare -r here repository=${here%/*/*} cache=${DTNMA_ROOTS:-/var/tmp/dtnma-roots}/windows
declare -r build=${CARGO_TARGET_DIR:-$repository/target}/windows
declare -r mingw=x86_64-w64-mingw32 triple=x86_64-pc-windows-gnu
# The libraries that are built for Windows.
declare -r prefix=$cache/prefix

# Wireshark's official builds use the Universal C Runtime, and a plugin must share setjmp and stdout with them.
declare -r c_flags='-D_UCRT -D__MSVCRT_VERSION__=0xE00' link_flags=-L$prefix/ucrt

# That of the Debian system at this root.
wireshark_version() { sed -n 's/^Version: //p' "$1/usr/lib/x86_64-linux-gnu/pkgconfig/wireshark.pc"; }

# Runs a function in an empty folder, unless this very function has succeeded before. Its output shows if it fails.
once() {
    local -r step=$1 work=$cache/work/$1
    local -r recipe=$(declare -f "$step")
    [[ $(cat "$work.done" 2>/dev/null) != "$recipe" ]] || return 0
    echo "Making ${step//_/ } in $cache" >&2
    rm -rf "$work" "$work.done"
    mkdir -p "$work"
    # In a condition, the shell would go on after an error within the function.
    (cd "$work" && "$step") &>"$work.log" &
    wait $! || { tail -n 30 "$work.log" >&2; exit 1; }
    rm -rf "$work"
    echo "$recipe" >"$work.done"
}

# Unpacks the upstream source of a Debian package here, and enters it. The machine's own lists stay as they are.
enter_source() {
    local -ra apt=(apt-get -qq -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=-
        -o Dir::State::Lists="$PWD/lists" -o Dir::Cache="$PWD")
    mkdir -p lists/partial source
    # shellcheck disable=SC2016 # apt expands the format, not the shell.
    apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Origin: Debian' 'Label: Debian' | sort -u >sources.list
    "${apt[@]}" update
    "${apt[@]}" source --download-only --tar-only "$1"
    tar --extract --strip-components=1 --directory=source --file "$1"_*.orig.tar.@(gz|xz|bz2)
    cd source || exit
}

# Unoptimised code builds in a fraction of the time, and none of it is shipped.
cmake_for_windows() {
    PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=None \
        -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_INSTALL_PREFIX="$prefix" \
        -DCMAKE_C_COMPILER=$mingw-gcc -DCMAKE_CXX_COMPILER=$mingw-g++ -DCMAKE_RC_COMPILER=$mingw-windres \
        -DCMAKE_C_FLAGS="$c_flags -w -I$prefix/include" -DCMAKE_{EXE,SHARED}_LINKER_FLAGS="$link_flags -static-libgcc" \
        -DCMAKE_FIND_ROOT_PATH="$prefix;/usr/$mingw" -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE}=ONLY "$@"
}

# GCC and rustc both ask for msvcrt by name.
the_runtime() {
    mkdir -p "$prefix/ucrt"
    ln -sf "/usr/$mingw/lib/libucrt.a" "$prefix/ucrt/libmsvcrt.a"
}
