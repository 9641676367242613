#!/usr/bin/env bash
# Builds the conda package and a manylinux_2_28 wheel into dist/, and runs each outside the checkout.
# It needs micromamba on x86-64 Linux, and neither root nor a container engine.
#
#   packaging/check.sh [conda] [wheel]      FMGM_CORES=baseline builds only one core, to save time
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
export FMGM_CORES=${FMGM_CORES:-"baseline;avx2;avx512"}

step() { printf '\n== %s\n' "$*"; }
create() { micromamba create --quiet --yes --override-channels -p "$scratch/$1" "${@:2}" -c conda-forge; }

run_fit() {
  "$1" --version
  "$1" simulate --quiet -o data.csv
  "$1" fit data.csv --groups status -o edges.csv
  grep -q ,shared edges.csv
}

check_conda() {
  step "The conda package"
  create builder rattler-build patchelf
  micromamba run -p "$scratch/builder" rattler-build build \
    --recipe "$root/packaging" -c conda-forge --output-dir channel
  create from-conda fmgm -c "$scratch/channel"
  run_fit from-conda/bin/fmgm
  install -m 644 channel/linux-64/fmgm-*.conda "$root/dist"
}

check_wheel() {
  step "The wheel, built against glibc 2.28"
  create compiler python=3.12 pip gxx_linux-64 sysroot_linux-64=2.28 patchelf
  compiler/bin/pip install --quiet auditwheel
  # The manylinux image's compiler links in what RHEL 8's libstdc++ lacks. This one must be told to.
  micromamba run -p "$scratch/compiler" pip wheel --no-deps --wheel-dir built "$root" \
    -C "cmake.define.FMGM_CORES=$FMGM_CORES" \
    -C "cmake.define.CMAKE_MODULE_LINKER_FLAGS=-static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL"
  # The repair copies the compiler's OpenMP runtime into the wheel.
  micromamba run -p "$scratch/compiler" env LD_LIBRARY_PATH="$scratch/compiler/lib" auditwheel repair \
    --plat manylinux_2_28_x86_64 --only-plat --wheel-dir repaired built/*.whl
  compiler/bin/auditwheel show repaired/*.whl
  compiler/bin/python -m zipfile -l repaired/*.whl | grep fmgm.libs/libgomp

  step "The wheel, away from its compiler and beside scikit-learn's OpenMP"
  rm -r compiler
  create from-wheel python=3.12 pip
  from-wheel/bin/pip install --quiet --only-binary :all: repaired/*.whl scikit-learn
  run_fit from-wheel/bin/fmgm
  OMP_PROC_BIND=true from-wheel/bin/python "$root/packaging/beside_openmp.py"
  cp repaired/*.whl "$root/dist"
}

(($#)) || set -- conda wheel
mkdir -p "$root/dist"
for kind; do "check_$kind"; done
