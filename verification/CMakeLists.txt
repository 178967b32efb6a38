find_package(Boost 1.74 REQUIRED COMPONENTS filesystem GLOBAL)
find_package(nlohmann_json 3.11 REQUIRED GLOBAL)
find_package(tomlplusplus 3.3 REQUIRED GLOBAL)

layercheck_library(verification)
target_link_libraries(layercheck_verification
  PUBLIC layercheck::properties
  PRIVATE fmt::fmt MPFI::MPFI Boost::filesystem tomlplusplus::tomlplusplus
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

#layercheck_tests(verification layercheck::verification)
