find_package(Boost 1.74 REQUIRED COMPONENTS filesystem iostreams GLOBAL)
find_path(GNUPLOT_IOSTREAM_INCLUDE_DIR gnuplot-iostream.h REQUIRED)

layercheck_library(reports)
target_include_directories(layercheck_reports SYSTEM PRIVATE ${GNUPLOT_IOSTREAM_INCLUDE_DIR})
target_compile_definitions(layercheck_reports PRIVATE LAYERCHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(layercheck_reports
  PUBLIC layercheck::verification
  PRIVATE fmt::fmt Boost::filesystem Boost::iostreams
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

#layercheck_tests(reports layercheck::reports)
