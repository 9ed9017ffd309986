# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${KERF_BUILD_DIR:-$root/build}
missing=()

# need PACKAGE COMMAND...: note PACKAGE as missing unless COMMAND succeeds.
need() {
  "${@:2}" > /dev/null 2>&1 || missing+=("$1")
}

has_header() {
  echo "#if !__has_include(<$1>) && !__has_include(<suitesparse/$1>)
#error
#endif" | "${CXX:-c++}" -E -x c++ -
}

has_deal_ii() {
  local prefix
  for prefix in "${DEAL_II_DIR:-/nonexistent}" /usr /usr/local; do
    compgen -G "$prefix/deal.IIConfig.cmake" ||
      compgen -G "$prefix/*/cmake/deal.II/deal.IIConfig.cmake" ||
      compgen -G "$prefix/lib/*/cmake/deal.II/deal.IIConfig.cmake" || continue
    return 0
  done
  return 1
}

install_missing() {
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! command -v apt-get > /dev/null; then
    echo "Please install what Debian calls: ${missing[*]}" >&2
    exit 1
  fi
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
  missing=()
}

need_build_tools() {
  need g++ command -v "${CXX:-c++}"
  need cmake command -v cmake
  need make command -v make
  need libdeal.ii-dev has_deal_ii
  need libopenblas0-serial has_deal_ii
  need openmpi-bin command -v mpiexec
  need libtiff-dev has_header tiffio.h
  need libgmsh-dev has_header gmsh.h
  need zlib1g-dev has_header zlib.h
  need libsuitesparse-dev has_header cholmod.h
}

# The first Python that has the given module. Debian's may not be first in PATH.
python_with() {
  local python
  for python in python3 /usr/bin/python3; do
    "$python" -c "import $1" 2> /dev/null && echo "$python" && return 0
  done
  return 1
}

# build_kerf TARGET [CMAKE_OPTION...]
build_kerf() {
  # Debian 13's deal.II links with mold, but does not depend on it.
  if grep -qs fuse-ld=mold /usr/share/cmake/deal.II/deal.IIConfig.cmake; then
    need mold command -v mold
    install_missing
  fi

  # A compiler run takes up to 1.5 GB.
  local jobs
  jobs=$(awk -v cores="$(nproc)" '/MemTotal/ {
    n = int($2 / 1500000); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
  cmake -S "$root" -B "$build" --log-level=WARNING "${@:2}"
  cmake --build "$build" --target "$1" --parallel "$jobs"
}

# run_study MODULE [ARGUMENT...]: build, and run a module of contrib/studies.
run_study() {
  need_build_tools
  need python3-matplotlib python_with matplotlib
  install_missing
  [ -n "${KERF:-}" ] || build_kerf kerf >&2
  KERF=${KERF:-$build/kerf} PYTHONPATH=$root/contrib PYTHONDONTWRITEBYTECODE=1 \
    exec "$(python_with matplotlib)" -m "studies.$1" "${@:2}"
}
