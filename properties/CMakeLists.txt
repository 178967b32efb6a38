find_package(rapidcheck REQUIRED GLOBAL)
find_package(TBB REQUIRED GLOBAL)

layercheck_library(properties)
target_link_libraries(layercheck_properties
  PUBLIC layercheck::reference
  PRIVATE fmt::fmt MPFI::MPFI rapidcheck TBB::tbb $<BUILD_INTERFACE:Boost::headers>)

layercheck_tests(properties layercheck::properties)
