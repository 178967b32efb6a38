foreach(name formula study output table)
  add_executable(fuzz_${name} ${name}.cpp)
  layercheck_configure(fuzz_${name})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_${name} PRIVATE layercheck::verification)
  target_include_directories(fuzz_${name} PRIVATE ${PROJECT_SOURCE_DIR}/verification/src)
endforeach()

# Counters slow every test, so only the code that reads input has them.
foreach(target layercheck_solver layercheck_verification fuzz_formula fuzz_study fuzz_output
    fuzz_table)
  target_compile_options(${target} PRIVATE
    -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp,stack-depth)
endforeach()
# These do little work, and with the sanitizers compile three times as fast unoptimised.
foreach(target layercheck_reports layercheck_cli)
  target_compile_options(${target} PRIVATE -O0)
endforeach()
