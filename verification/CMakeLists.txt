find_package(nlohmann_json 3.11 REQUIRED GLOBAL)
find_package(tomlplusplus 3.3 REQUIRED GLOBAL)
find_package(ZLIB REQUIRED GLOBAL)
find_package(Iconv REQUIRED GLOBAL)

layercheck_library(verification)
# Header-only: each shared C++ library adds to every start-up.
target_include_directories(layercheck_verification SYSTEM PRIVATE
  $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(layercheck_verification
  PUBLIC layercheck::properties
  PRIVATE ZLIB::ZLIB Iconv::Iconv $<BUILD_INTERFACE:Boost::headers>
          $<BUILD_INTERFACE:fmt::fmt-header-only> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# The workers are built in, so that the program needs no files beside it.
set(workers "")
set(bindings ${PROJECT_SOURCE_DIR}/bindings)
file(GLOB sources CONFIGURE_DEPENDS ${bindings}/python/layercheck/worker/*.py ${bindings}/matlab/*.m)
list(FILTER sources EXCLUDE REGEX "layercheck_verify.m$")
foreach(file ${sources})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text)
  get_filename_component(name ${file} NAME)
  if(name MATCHES "py$")
    set(name layercheck_serving/${name})
  endif()
  string(APPEND workers "{\"${name}\", R\"worker(${text})worker\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/workers.inc CONTENT "@workers@" @ONLY)
target_include_directories(layercheck_verification PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

layercheck_tests(verification layercheck::verification)
