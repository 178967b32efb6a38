find_package(Boost 1.74 REQUIRED GLOBAL)
find_package(Eigen3 3.4 REQUIRED GLOBAL)
find_package(fmt REQUIRED GLOBAL)
find_package(MPFI REQUIRED GLOBAL)
find_package(Threads REQUIRED GLOBAL)

layercheck_library(solver)
target_link_libraries(layercheck_solver
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only> MPFI::MPFI Threads::Threads
          $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)

# Eigen's eigenvalue solver is slow to optimise, and runs on tiny matrices.
set_source_files_properties(src/problem/coupled_layers.cpp PROPERTIES COMPILE_OPTIONS -O0)

layercheck_tests(solver layercheck::solver MPFI::MPFI)
