find_package(nlohmann_json 3.11 REQUIRED GLOBAL)
find_package(tomlplusplus 3.3 REQUIRED GLOBAL)

layercheck_library(verification)
# Header-only: each shared C++ library adds to every start-up.
target_include_directories(layercheck_verification SYSTEM PRIVATE
  $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(layercheck_verification
  PUBLIC layercheck::properties
  PRIVATE $<BUILD_INTERFACE:Boost::headers>
          $<BUILD_INTERFACE:fmt::fmt-header-only> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

layercheck_tests(verification layercheck::verification)
