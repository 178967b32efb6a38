cmake_minimum_required(VERSION 3.25)
project(layercheck VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Verification harness for singularly perturbed boundary value problems")

option(LAYERCHECK_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(LAYERCHECK_BENCHMARKS "Build the benchmarks" OFF)
option(LAYERCHECK_FUZZERS "Build the libFuzzer targets (needs Clang)" OFF)
option(LAYERCHECK_SOLVER_ONLY "Build layercheck::solver alone" OFF)
set(LAYERCHECK_BATCH 12 CACHE STRING "Sources compiled together; 0 for a whole folder")

option(LAYERCHECK_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/ci/cmake)

include(GNUInstallDirs)
include(LayercheckTargets)
include(LayercheckAddStudy)

if(LAYERCHECK_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
endif()

add_subdirectory(solver)
if(NOT LAYERCHECK_SOLVER_ONLY)
  add_subdirectory(reference)
  add_subdirectory(properties)
  add_subdirectory(verification)
  add_subdirectory(reports)
  add_subdirectory(cli)
  add_subdirectory(examples)
  if(LAYERCHECK_FUZZERS)
    add_subdirectory(ci/fuzz)
  endif()
  if(LAYERCHECK_BENCHMARKS)
    add_subdirectory(ci/benchmarks)
  endif()
endif()

include(LayercheckPackaging)
