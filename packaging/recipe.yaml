# The conda package, for rattler-build. docs/install.md has the commands.
package:
  name: fmgm
  version: 0.2.0

source:
  path: ..

build:
  script:
    env:
      FMGM_CORES: ${{ env.get("FMGM_CORES", default="baseline;avx2;avx512") }}
    content: $PYTHON -m pip install . --no-deps --no-build-isolation -C "cmake.define.FMGM_CORES=$FMGM_CORES"
  python:
    entry_points:
      - fmgm = fmgm.cli.main:main

requirements:
  build:
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.20
    - ninja
    - libgomp  # its run export brings an OpenMP runtime
  host:
    - python
    - pip
    - scikit-build-core >=0.11
    - pybind11 >=2.12
    - eigen 3.4.*
  run:
    - python
    - click >=8.2
    - networkx >=3.2
    - numpy >=1.26
    - pandas >=2.2
    - scipy >=1.11
    - threadpoolctl >=3.5

tests:
  - script: fmgm simulate -o data.csv && fmgm fit data.csv --groups status -o edges.csv

about:
  summary: "Fused mixed graphical models: each group's network and the edges that differ"
  license: MIT
  license_file: LICENSE
