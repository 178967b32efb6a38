find_library(BOOST_IOSTREAMS_LIBRARY NAMES libboost_iostreams.a boost_iostreams REQUIRED)
find_path(GNUPLOT_IOSTREAM_INCLUDE_DIR gnuplot-iostream.h REQUIRED)

layercheck_library(reports)
target_include_directories(layercheck_reports SYSTEM PRIVATE ${GNUPLOT_IOSTREAM_INCLUDE_DIR})
target_compile_definitions(layercheck_reports PRIVATE LAYERCHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(layercheck_reports
  PUBLIC layercheck::verification
  PRIVATE $<BUILD_INTERFACE:fmt::fmt-header-only> ${BOOST_IOSTREAMS_LIBRARY}
          ${BOOST_FILESYSTEM_LIBRARY} $<BUILD_INTERFACE:Boost::headers>
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# make_dossier, with its captions, was released as part of layercheck::verification.
file(GLOB figures CONFIGURE_DEPENDS figures/*.cpp)
target_sources(layercheck_verification PRIVATE ${figures})

layercheck_tests(reports layercheck::reports)
