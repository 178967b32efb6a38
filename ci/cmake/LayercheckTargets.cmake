# How this project's own targets are declared.

function(layercheck_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_STANDARD 20 CXX_EXTENSIONS OFF)
  # Fused multiply-adds would make the last digits depend on the processor.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC 12 reports overlaps inside std::string's own operator+ (GCC bug 105329).
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-missing-field-initializers)
    # At -O2 it would otherwise leave loops of unknown length unvectorised.
    target_compile_options(${target} PRIVATE -fvect-cost-model=dynamic)
    # Position-independent code would otherwise not be inlined.
    target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  else()
    target_compile_options(${target} PRIVATE -Wno-missing-field-initializers)
    # Boost 1.74 uses std::unary_function, which libc++ hides.
    target_compile_definitions(${target} PRIVATE _LIBCPP_ENABLE_CXX17_REMOVED_UNARY_BINARY_FUNCTION)
  endif()
  if(LAYERCHECK_PORTABLE)
    target_compile_definitions(${target} PRIVATE LAYERCHECK_PORTABLE)
  endif()
  if(LAYERCHECK_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

# Most of a file's compile time goes on its headers, so files are compiled in batches. Small batches
# keep to one folder, so that a new file does not regroup all the others.
function(layercheck_batch target size sources)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE ${size})
  if(NOT LAYERCHECK_BATCH MATCHES "^[1-9]$")
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    math(EXPR count_${folder} "${count_${folder}} + 1")
    math(EXPR batch "(${count_${folder}} - 1) / ${LAYERCHECK_BATCH}")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder}_${batch})
  endforeach()
endfunction()

# The library layercheck::<name>, from the include/ and src/ of the calling folder.
function(layercheck_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  list(FILTER sources EXCLUDE REGEX "_test\\.cpp$")
  add_library(layercheck_${name} STATIC ${sources})
  add_library(layercheck::${name} ALIAS layercheck_${name})
  set_target_properties(layercheck_${name} PROPERTIES
    EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  layercheck_batch(layercheck_${name} ${LAYERCHECK_BATCH} "${sources}")
  layercheck_configure(layercheck_${name})
  target_include_directories(layercheck_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE src)
  install(TARGETS layercheck_${name} EXPORT layercheck-${name})
  install(EXPORT layercheck-${name} NAMESPACE layercheck::
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/layercheck)
  # Only sibling libraries include what is in internal/.
  install(DIRECTORY include/ TYPE INCLUDE PATTERN internal EXCLUDE)
endfunction()

# The program <name>_tests, from the src/**/*_test.cpp of the calling folder.
function(layercheck_tests name)
  if(NOT LAYERCHECK_TESTS)
    return()
  endif()
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*_test.cpp)
  add_executable(${name}_tests ${sources})
  layercheck_configure(${name}_tests)
  # One unoptimised unit keeps the build short; the libraries do the heavy work.
  layercheck_batch(${name}_tests 0 "${sources}")
  target_compile_options(${name}_tests PRIVATE -O0)
  target_include_directories(${name}_tests PRIVATE src ${PROJECT_SOURCE_DIR}/solver/src)
  target_compile_definitions(${name}_tests PRIVATE LAYERCHECK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name}_tests PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  include(GoogleTest)
  gtest_discover_tests(${name}_tests DISCOVERY_TIMEOUT 60 PROPERTIES LABELS unit)
endfunction()
