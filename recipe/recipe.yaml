# Two conda packages from this checkout: rattler-build build --recipe recipe --channel conda-forge
context:
  version: 0.1.0

recipe:
  name: ildlm
  version: ${{ version }}

source:
  path: ..

build:
  number: 0
  skip: not linux

outputs:
  # The Python package and anderson-plot, which need neither PETSc nor MPI.
  - package:
      name: ildlm
    build:
      script: ${{ PYTHON }} -m pip install --no-deps --no-build-isolation --verbose .
    requirements:
      build:
        - ${{ compiler('c') }}
        - ${{ compiler('cxx') }}
        - ${{ stdlib('c') }}
        - cmake >=3.22
        - ninja
      host:
        - python
        - pip
        - scikit-build-core >=0.11
        - pybind11 >=2.12
        - libamd
        - metis
        - libblas
        - liblapack
      run:
        - python
        - numpy >=1.22
        - scipy >=1.10
        - h5py >=3.5
        - matplotlib-base >=3.6
    tests:
      - script:
          - python examples/python/mobility_edge.py
          - anderson-plot --help
        files:
          source:
            - examples/python/mobility_edge.py

  # The plugin, the anderson program, the other libraries and their headers.
  - package:
      name: ildlm-petsc
    build:
      script:
        - >-
          cmake -B build-conda -G Ninja ${CMAKE_ARGS} -DILDLM_BUILD_TESTS=OFF -DCMAKE_INSTALL_PREFIX="$PREFIX"
          -DPETSC_DIR="$PREFIX" -DSLEPC_DIR="$PREFIX"
        - cmake --build build-conda --parallel "$CPU_COUNT"
        - cmake --install build-conda
        - rm -r "$PREFIX/bin/anderson-plot" "$PREFIX/share/ildlm/python"
    requirements:
      build:
        - ${{ compiler('c') }}
        - ${{ compiler('cxx') }}
        - ${{ stdlib('c') }}
        - cmake >=3.22
        - ninja
        - pkg-config
      host:
        - petsc * ${{ scalar }}*
        - slepc * ${{ scalar }}*
        - openmpi
        - hdf5 * mpi_openmpi*
        - libamd
        - metis
        - libblas
        - liblapack
        - zlib
      run:
        # The plugin uses their private structures.
        - ${{ pin_compatible('petsc', exact=True) }}
        - ${{ pin_compatible('slepc', exact=True) }}
    tests:
      - script:
          - anderson -M 10

about:
  summary: Interior eigenpairs and indefinite systems of large sparse Hermitian matrices
  license: BSD-2-Clause
  license_file: LICENSE
