#!/bin/sh
# Usage: simulators.sh FOLDER
# Give each version and build of a simulator that the slow tests name a FOLDER/NAME/bin of its own.
set -eu
mkdir -p "$1"
folder=$(cd "$1" && pwd)

fail() {
    echo "$1" >&2
    exit 1
}

# A system has only one version of Icarus, so these come from conda-forge.
for name in 11 13 "13 with spaces"; do
    prefix="$folder/icarus-$name" version=${name%% *}
    [ -x "$prefix/bin/vvp" ] && continue
    conda=$(command -v micromamba || command -v mamba || command -v conda) ||
        fail "Icarus $version comes from conda-forge; install micromamba, mamba or conda"
    echo "Installing Icarus $version from conda-forge" >&2
    "$conda" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge \
        "iverilog=$version" >/dev/null
done

# Debian and Ubuntu have a package, and a command, for each build of GHDL.
for build in ghdl-mcode ghdl-llvm; do
    "$(dirname "$0")/system-package.sh" $build $build || fail "$build could not be installed"
    mkdir -p "$folder/$build/bin"
    printf '#!/bin/sh\nexec %s "$@"\n' $build >"$folder/$build/bin/ghdl"
    chmod +x "$folder/$build/bin/ghdl"
done
