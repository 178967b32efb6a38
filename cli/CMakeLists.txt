find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
add_executable(layercheck_cli ${sources})
add_executable(layercheck::cli ALIAS layercheck_cli)
set_target_properties(layercheck_cli PROPERTIES OUTPUT_NAME layercheck EXPORT_NAME cli)
layercheck_batch(layercheck_cli 0 "${sources}")
# Where the Python wheel puts the libraries that it brings. The path is the same once installed: to
# change it then, CMake would pad it with an empty entry, which means the working folder.
set_property(TARGET layercheck_cli APPEND PROPERTY INSTALL_RPATH "$ORIGIN/libraries")
set_target_properties(layercheck_cli PROPERTIES
  BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH_USE_LINK_PATH ON)
layercheck_configure(layercheck_cli)
target_link_libraries(layercheck_cli PRIVATE layercheck::reports CLI11::CLI11 fmt::fmt-header-only)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # Loading the C++ runtime would take a third of the time of a whole table.
  target_link_options(layercheck_cli PRIVATE $<$<CONFIG:Release>:-static-libstdc++ -static-libgcc>)
endif()
install(TARGETS layercheck_cli EXPORT layercheck-cli)
install(EXPORT layercheck-cli NAMESPACE layercheck:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/layercheck)

if(LAYERCHECK_TESTS)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  foreach(suite commands solvers tables report edges workers claims precision nonlinear time interior certificates
                results parts diagnoses search orders rectangles)
    add_test(NAME cli/${suite} COMMAND Python3::Interpreter -B -m unittest test_${suite}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/tests)
    set_tests_properties(cli/${suite} PROPERTIES
      LABELS cli ENVIRONMENT LAYERCHECK=$<TARGET_FILE:layercheck_cli>)
  endforeach()
endif()
