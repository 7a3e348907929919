# Sourced by the scripts beside it. `environment NAME [EXTRA]` makes the virtual environment NAME
# in the checkout, installs segmode with that extra, compiles its kernels, and sets $bin. It installs
# again only when pyproject.toml has changed or the checkout has moved, and compiles again only when
# the source has changed.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Without bytecode, every process would parse all the source again.
unset PYTHONDONTWRITEBYTECODE

find_python() {
    for python in ${PYTHON:+"$PYTHON"} python3 python python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            return
        fi
    done
    echo "segmode needs Python 3.11 or later; install it, or name it in PYTHON" >&2
    exit 1
}

environment() {
    install_once "$@"
    local stamp="$root/$1/compiled"
    if [ ! -f "$stamp" ] || [ ! -f "$root/segmode/_runtime/compiled/index.txt" ] ||
        [ -n "$(find "$root/segmode" -name '*.py' -newer "$stamp" -print -quit)" ]; then
        "$bin/segment-image" --compile
        touch "$stamp"
    fi
}

install_once() {
    local folder="$root/$1" wanted
    bin="$folder/bin"
    wanted=$(echo "$root"; cat "$root/pyproject.toml")
    if [ -x "$bin/python" ] && [ "$(cat "$folder/installed" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "Setting up $1; this takes about three minutes, once." >&2
    find_python
    "$python" -m venv --clear "$folder" >&2
    # An isolated build would install numba and OpenCV twice, and bytecode is made as modules are used.
    local install=("$bin/python" -m pip install --quiet --disable-pip-version-check --no-compile)
    "${install[@]}" hatchling editables >&2
    (cd "$root" && "${install[@]}" --no-build-isolation --editable ".${2:+[$2]}") >&2
    echo "$wanted" >"$folder/installed"
}
