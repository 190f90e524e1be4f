# Sourced by the scripts beside it. What they install goes under target/tools, apart from Debian's
# packages.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
tools=$root/target/tools

# These builds are run once or twice, so optimising them would cost more than it saves.
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_INCREMENTAL=0 CARGO_TARGET_DIR=$root/target/platforms

# need_debian PROGRAM PACKAGE...: installs the packages unless the program is there.
need_debian() {
    command -v "$1" >/dev/null && return
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -q
    "${as_root[@]}" apt-get install -y -q --no-install-recommends "${@:2}"
}

# Puts the Rust of `rust-version` first on the path, with the wasm32 and aarch64 targets.
use_oldest_rust() {
    local version wasm=wasm32-unknown-unknown arm=aarch64-unknown-linux-gnu
    version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    if command -v micromamba >/dev/null; then
        [ -x "$tools/rust-$version/bin/rustc" ] || micromamba create -y -q -p "$tools/rust-$version" \
            -c conda-forge "rust=$version" "rust-std-$wasm=$version" "rust-std-$arm=$version"
        export PATH=$tools/rust-$version/bin:$PATH
    else
        rustup toolchain install "$version" --profile minimal --target "$wasm,$arm"
        export RUSTUP_TOOLCHAIN=$version
    fi
    rustc --version | grep -F "rustc $version"
}
