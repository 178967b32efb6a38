layercheck_library(reference)
target_link_libraries(layercheck_reference
  PUBLIC layercheck::solver
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only> MPFI::MPFI $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)

layercheck_tests(reference layercheck::reference MPFI::MPFI)
