# Every example is a test.
if(NOT LAYERCHECK_TESTS)
  return()
endif()

file(GLOB studies CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.toml)
# The first is meant to fail, and the second is for a solver of its own. The manual runs both.
list(REMOVE_ITEM studies gallery/lemmas.toml gallery/finite-elements.toml)
list(FILTER studies EXCLUDE REGEX /square-)  # ci/rectangles runs these
foreach(study IN LISTS studies)
  layercheck_add_study(verify/${study} ${study})
endforeach()

layercheck_add_study(baseline/table1 paper/example1.toml BASELINE paper/table1.csv)
layercheck_add_study(baseline/table1-typed schemes/upwind-system.toml BASELINE paper/table1.csv)
foreach(name example1 example2 example3)
  layercheck_add_study(baseline/${name} paper/${name}.toml BASELINE baselines/${name}.json)
endforeach()

add_executable(example_solve cpp/solve.cpp)
add_executable(example_verify cpp/verify_test.cpp)
target_link_libraries(example_solve PRIVATE layercheck::solver)
target_link_libraries(example_verify PRIVATE layercheck::verification GTest::gtest_main)
foreach(example example_solve example_verify)
  layercheck_configure(${example})
  target_compile_options(${example} PRIVATE -O0)
  add_test(NAME ${example} COMMAND ${example})
  set_tests_properties(${example} PROPERTIES LABELS unit)
endforeach()
# Away from the layers the solution hardly depends on the parameters, and u1(0.5) is about 0.856.
set_tests_properties(example_solve PROPERTIES PASS_REGULAR_EXPRESSION "u1\\(0\\.50[0-9]*\\) = 0\\.85")
