# All that building and testing ILDLM needs, for machines without root. scripts/run, scripts/test and
# scripts/test-newest install it by themselves, and read one package without blanks from each line.
name: ildlm
channels:
  - conda-forge
  - nodefaults
dependencies:
  # The lower bounds make the solver fail rather than settle for old releases.
  - slepc>=3.25
  - petsc=*=real*
  - openmpi
  - gxx>=15
  - gcc
  - gfortran
  - cmake
  - ninja
  - make
  - pkg-config
  - metis
  - libamd
  - hdf5
  - zlib
  # anderson-plot, the Python package and the tests
  - python>=3.10
  - numpy
  - scipy
  - h5py
  - matplotlib-base
  - pybind11
  - pip
  - pytest
  - gtest
