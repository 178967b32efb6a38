layercheck_library(reference)
target_link_libraries(layercheck_reference
  PUBLIC layercheck::solver
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only> MPFI::MPFI $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)

# Eigen's eigenvalue solver is slow to optimise, and runs on tiny matrices.
set_source_files_properties(src/evolution/modes.cpp PROPERTIES COMPILE_OPTIONS -O0)
layercheck_tests(reference layercheck::reference MPFI::MPFI)
