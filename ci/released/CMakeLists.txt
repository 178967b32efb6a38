# The tests of compatibility with release 0.1.0. Each program links to its own target alone.
foreach(library solver properties verification reports)
  add_executable(released_${library} ${library}.cpp)
  layercheck_configure(released_${library})
  target_compile_options(released_${library} PRIVATE -O0)
  target_link_libraries(released_${library} PRIVATE layercheck::${library})
  add_test(NAME released/${library} COMMAND released_${library} ${CMAKE_CURRENT_BINARY_DIR}/report
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(released/${library} PROPERTIES LABELS released)
endforeach()
target_link_libraries(released_verification PRIVATE GTest::gtest)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME released/commands COMMAND Python3::Interpreter -B -m unittest test_released
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(released/commands PROPERTIES
  LABELS released ENVIRONMENT LAYERCHECK=$<TARGET_FILE:layercheck_cli>)

# What release 0.2.0 added. ci/languages runs the tests that need NumPy or Octave.
add_executable(released_0_2_0 0.2.0/headers.cpp)
layercheck_configure(released_0_2_0)
target_compile_options(released_0_2_0 PRIVATE -O0)
target_link_libraries(released_0_2_0 PRIVATE layercheck::reports)
add_test(NAME released/0.2.0/headers COMMAND released_0_2_0
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/0.2.0)
add_test(NAME released/0.2.0/commands COMMAND Python3::Interpreter -B -m unittest test_commands
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/0.2.0)
set_tests_properties(released/0.2.0/headers released/0.2.0/commands PROPERTIES
  LABELS released ENVIRONMENT LAYERCHECK=$<TARGET_FILE:layercheck_cli>)
