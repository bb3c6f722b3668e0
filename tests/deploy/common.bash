#!/usr/bin/env bash
# What the package and image checks share: a scratch folder, namespaces and a minimal Debian.

repository=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
# shellcheck disable=SC2034  # The checks read it.
table=$repository/tests/data/diabetes.csv
namespaces=()

fail() { echo "FAILED: $*" >&2; exit 1; }
step() { echo "== [${SECONDS} s] $*"; }

((EUID == 0)) || fail "this needs root, for chroot and network namespaces"
scratch=$(mktemp -d)

clean_up() {
  local status=$? namespace
  for namespace in "${namespaces[@]}"; do
    ip netns pids "$namespace" | xargs --no-run-if-empty kill -KILL || true
    ip netns delete "$namespace"
  done
  ((status == 0)) || tail -n 20 "$scratch"/*.log >&2 || true
  rm -rf --one-file-system "$scratch"
}
trap clean_up EXIT

add_namespace() {
  ip netns add "$1"
  namespaces+=("$1")
  ip -netns "$1" link set lo up
}

# Usage: within NAMESPACE COMMAND...
within() { nsenter --net="/run/netns/$1" "${@:2}"; }

# Repeats a command until it succeeds, for a minute or so.
await() {
  for _ in {1..300}; do
    "$@" &>/dev/null && return
    sleep 0.2
  done
  fail "gave up waiting for: $*"
}

# Runs a command that prints a fit of the diabetes data as CSV, in which bmi is all but certain.
expect_fit() {
  "$@" | awk -F, '$1 == "bmi" && $2 > 0.99 { found = 1 } END { exit !found }' || fail "no fit from: $*"
}

# Sets base_tar to a minimal Debian 12 with this machine's apt sources and download settings.
# STICKY_BASE_TAR names a file that keeps it between runs.
make_base() {
  base_tar=${STICKY_BASE_TAR:-$scratch/base.tar}
  [[ ! -s $base_tar ]] || return 0
  local file sources=()
  for file in /etc/apt/sources.list /etc/apt/sources.list.d/debian.{list,sources}; do
    [[ ! -s $file ]] || sources+=("$file")
  done
  apt-config dump | sed -nE '/^Acquire::(Check-|https?::)/p' >"$scratch/apt.conf"
  # As in Debian's slim image, manuals and translations are left out.
  mmdebstrap --quiet --variant=apt --aptopt="$scratch/apt.conf" \
    --dpkgopt='path-exclude=/usr/share/'{doc,info,locale,man}'/*' \
    --dpkgopt='path-include=/usr/share/doc/*/copyright' \
    bookworm "$scratch/new.tar" "${sources[@]}"
  mv "$scratch/new.tar" "$base_tar"
}
