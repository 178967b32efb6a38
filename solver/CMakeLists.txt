find_package(Boost 1.74 REQUIRED GLOBAL)
# Asking for 3.4 would reject Eigen 5, whose package accepts only its own major version.
find_package(Eigen3 REQUIRED NO_MODULE GLOBAL)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen ${Eigen3_VERSION} is too old. Install 3.4 or later.")
endif()
find_package(fmt REQUIRED GLOBAL)
find_package(MPFI REQUIRED GLOBAL)
find_package(Threads REQUIRED GLOBAL)

layercheck_library(solver)
target_link_libraries(layercheck_solver
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only> MPFI::MPFI Threads::Threads
          $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)

# Without SLEEF, sines and exponentials are taken one at a time.
find_library(LAYERCHECK_SLEEF sleef)
if(LAYERCHECK_SLEEF AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" AND NOT LAYERCHECK_PORTABLE)
  target_link_libraries(layercheck_solver PRIVATE ${LAYERCHECK_SLEEF})
  target_compile_definitions(layercheck_solver PRIVATE LAYERCHECK_VECTOR_MATHS)
endif()

# Eigen's eigenvalue solver is slow to optimise, and runs on tiny matrices.
set_source_files_properties(src/problem/coupled_layers.cpp PROPERTIES COMPILE_OPTIONS -O0)

# Eigen's sparse solver is slow to compile, so it is not batched with files that change.
set_source_files_properties(src/linear/sparse.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
layercheck_tests(solver layercheck::solver MPFI::MPFI)
