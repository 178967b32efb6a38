layercheck_library(reports)
target_compile_definitions(layercheck_reports PRIVATE LAYERCHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(layercheck_reports
  PUBLIC layercheck::verification
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only>
          $<BUILD_INTERFACE:Boost::headers>
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# make_dossier, with its captions, was released as part of layercheck::verification.
file(GLOB figures CONFIGURE_DEPENDS figures/*.cpp)
target_sources(layercheck_verification PRIVATE ${figures})

layercheck_tests(reports layercheck::reports)
