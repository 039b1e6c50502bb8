# shellcheck shell=bash
# Outside the clone, so that a fresh one does not build everything again.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/rdf-bench/target}"

# need_python REQUIREMENT...: installs them beside cargo's files, and puts them on the paths.
need_python() {
  local folder
  need python3 python3
  folder="$CARGO_TARGET_DIR/python/$( (python3 --version && echo "$@") | cksum | cut -d' ' -f1)"
  if [ ! -e "$folder/complete" ]; then
    need pip3 python3-pip
    python3 -m pip install --quiet --upgrade --target "$folder" "$@"
    touch "$folder/complete"
  fi
  export PYTHONPATH="$folder${PYTHONPATH:+:$PYTHONPATH}" PATH="$folder/bin:$PATH"
}

# need PROGRAM PACKAGE: installs the Debian package unless the program is on the PATH.
need() {
  command -v "$1" >/dev/null && return
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  [ -n "${package_lists_are_fresh:-}" ] || "${as_root[@]}" apt-get update -qq
  package_lists_are_fresh=yes
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$2"
}

# need_cargo_deny: takes conda-forge's build where micromamba is at hand, since building it takes minutes.
need_cargo_deny() {
  local version=0.19.0 folder
  folder="$CARGO_TARGET_DIR/cargo-deny-$version"
  export PATH="$folder/bin:$PATH"
  [ ! -x "$folder/bin/cargo-deny" ] || return 0
  if command -v micromamba >/dev/null && micromamba create --yes --quiet -p "$folder" -c conda-forge "cargo-deny=$version"; then
    return 0
  fi
  cargo install --quiet --debug --locked --root "$folder" "cargo-deny@$version"
}

# need_java VERSION: unless there is a Java of this version or later, takes conda-forge's and names it in JAVA_HOME.
need_java() {
  local release folder="$CARGO_TARGET_DIR/java-$1"
  for release in /usr/lib/jvm/*/release; do
    [ "$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$release" 2>/dev/null)" -ge "$1" ] 2>/dev/null && return
  done
  [ -x "$folder/bin/java" ] || micromamba create --yes --quiet -p "$folder" -c conda-forge "openjdk=$1"
  export JAVA_HOME="$folder/lib/jvm"
}
