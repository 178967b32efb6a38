# All that builds and tests layercheck without root. ci/conda makes it and uses it.
name: layercheck
channels: [conda-forge, nodefaults]
dependencies:
  - cxx-compiler
  - cmake >=3.25
  - ninja
  - libboost-headers
  - gmp
  - mpfr
  - mpfi
  - sleef
  - eigen
  - fmt
  - cli11
  - tomlplusplus
  - nlohmann_json
  - rapidcheck
  - zlib
  - libiconv
  - gtest
  - gmock
  - gnuplot
  - python >=3.9
  - numpy
  - scipy
  - pip
