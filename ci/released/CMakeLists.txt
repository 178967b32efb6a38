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
