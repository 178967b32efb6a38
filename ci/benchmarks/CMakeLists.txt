find_package(benchmark REQUIRED)
find_package(LAPACK REQUIRED)

add_executable(layercheck_benchmarks benchmarks.cpp)
layercheck_configure(layercheck_benchmarks)

target_compile_definitions(layercheck_benchmarks PRIVATE LAYERCHECK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(layercheck_benchmarks
  PRIVATE layercheck::verification benchmark::benchmark_main LAPACK::LAPACK MPFI::MPFI)
