# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and builds. What apt
# and the compiler print goes to setup.log in the build folder.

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

# quietly TITLE COMMAND...: run COMMAND with its output in the log, and show a
# count of the packages or files that it reports.
quietly() {
  local log=$build/setup.log line count shown=-1 total=0 done=0 status=1
  local ending='\n' step=25
  [ -t 1 ] && ending='\r' step=1
  mkdir -p "$build"
  [ -n "${log_is_open:-}" ] || : > "$log"
  log_is_open=1
  while IFS= read -r line; do
    if [[ $line =~ ^exit\ status\ ([0-9]+)$ ]]; then
      status=${BASH_REMATCH[1]}
    elif [[ $line =~ ^([0-9]+)\ upgraded,\ ([0-9]+)\ newly ]]; then
      # apt fetches, unpacks and sets up each.
      total=$((3 * (BASH_REMATCH[1] + BASH_REMATCH[2])))
    elif [[ $line =~ ^(Get:|Unpacking\ |Setting\ up\ ) ]]; then
      done=$((done + 1))
    elif [[ $line =~ ^\[\ *([0-9]+)%\]\ (Building|Linking) ]]; then
      done=${BASH_REMATCH[1]} total=100
    elif [[ $line =~ ^\[([0-9]+)/([0-9]+)\]\ (Building|Linking) ]]; then
      done=${BASH_REMATCH[1]} total=${BASH_REMATCH[2]}
    fi
    [ "$total" -gt 0 ] || continue
    count=$((done >= total ? 99 : 100 * done / total))
    if [ $((count / step)) -gt "$shown" ]; then
      shown=$((count / step))
      printf "%s: %d%%$ending" "$1" "$count"
    fi
  done < <({ "${@:2}" 2>&1 && echo -e "\nexit status 0" || echo -e "\nexit status $?"; } |
    tee -a "$log")

  if [ "$status" -ne 0 ]; then
    {
      echo "$1 has failed:"
      grep -m 10 -A 4 -E 'error:|^CMake Error|^E: ' "$log" || tail -n 20 "$log"
      echo "The whole output is in $log."
    } >&2
    exit "$status"
  fi
  [ "$shown" -lt 0 ] || echo "$1: done"
}

install_missing() {
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! command -v apt-get > /dev/null; then
    echo "Please install what Debian calls: ${missing[*]}" >&2
    exit 1
  fi
  local as_root=(env DEBIAN_FRONTEND=noninteractive LC_ALL=C)
  [ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
  echo "Installing ${missing[*]}"
  # sudo may ask for a password, which must not go to the log.
  "${as_root[@]}" true
  quietly "Updating the list of packages" "${as_root[@]}" apt-get update
  quietly Installing "${as_root[@]}" apt-get install -y --no-install-recommends "${missing[@]}"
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
  need libpng-dev has_header png.h
  need libcgal-dev has_header CGAL/version.h
  need libhdf5-mpi-dev has_deal_ii
  need pybind11-dev has_header pybind11/pybind11.h
  need python3-numpy python_with numpy
  need python3-dev python_with numpy 'os.stat(sysconfig.get_path("include") + "/Python.h")'
}

# python_with MODULES [STATEMENT]: the first Python that has the modules, and can
# run the statement. Debian's may not be first in PATH.
python_with() {
  local python
  for python in python3 /usr/bin/python3; do
    "$python" -c "import os, sysconfig, $1; ${2:-}" 2> /dev/null && echo "$python" && return 0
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
  # A build keeps its Python, unless an option names another.
  local python=()
  [ -f "$build/CMakeCache.txt" ] ||
    python=(-DPython3_EXECUTABLE="$(command -v "$(python_with numpy)")")
  local launcher=()
  if command -v ccache > /dev/null; then
    launcher=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
    # Without these, ccache skips all files that use a precompiled header.
    export CCACHE_SLOPPINESS=${CCACHE_SLOPPINESS:-pch_defines,time_macros}
  fi
  quietly Configuring cmake -S "$root" -B "$build" "${python[@]}" "${launcher[@]}" "${@:2}"
  quietly Building cmake --build "$build" --target "$1" --parallel "$jobs"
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
