# layercheck_add_study(<name> <study> [SOLVER <command>] [BASELINE <file>] [ARGS <flag>...])
#
# Registers a study with CTest: `layercheck verify`, or `layercheck baseline check` if a baseline
# is given. Relative paths, in SOLVER too, start at the calling folder. SOLVER may hold generator
# expressions such as $<TARGET_FILE:mine>. Anything but a pass fails the test.
function(layercheck_add_study name study)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "SOLVER;BASELINE" "ARGS")
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "layercheck_add_study: unknown arguments ${arg_UNPARSED_ARGUMENTS}. "
                        "Put flags after ARGS.")
  endif()
  if(arg_BASELINE)
    set(command baseline check "${study}" --file "${arg_BASELINE}")
  else()
    set(command verify "${study}" --counterexamples "${CMAKE_CURRENT_BINARY_DIR}")
  endif()
  if(arg_SOLVER)
    list(APPEND command --solver "${arg_SOLVER}")
  endif()
  add_test(NAME ${name} COMMAND layercheck::cli ${command} ${arg_ARGS}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS study)
endfunction()
