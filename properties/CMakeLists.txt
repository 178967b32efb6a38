find_package(rapidcheck REQUIRED GLOBAL)

layercheck_library(properties)
target_link_libraries(layercheck_properties
  PUBLIC layercheck::reference
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only> MPFI::MPFI rapidcheck $<BUILD_INTERFACE:Boost::headers>)

layercheck_tests(properties layercheck::properties)
