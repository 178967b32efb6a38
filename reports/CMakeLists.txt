layercheck_library(reports)
target_compile_definitions(layercheck_reports PRIVATE LAYERCHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(layercheck_reports
  PUBLIC layercheck::verification
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only>
          $<BUILD_INTERFACE:Boost::headers>
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

layercheck_tests(reports layercheck::reports)
