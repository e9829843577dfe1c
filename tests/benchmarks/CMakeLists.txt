# Benchmarks print ratios taken in one run. They are built with the tests, and ctest does not run them.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)

add_library(heddle_benchmark_support STATIC support/bare_loop.cc support/measure.cc)
target_link_libraries(heddle_benchmark_support PUBLIC heddle_scheduler fmt::fmt)

add_executable(model_benchmark model_benchmark.cc)
target_link_libraries(model_benchmark PRIVATE heddle heddle_benchmark_support)

file(GLOB groups CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(group IN LISTS groups)
  cmake_path(GET group PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
