if(NOT TARGET heddle_native)
  return()
endif()

set(workloads ${PROJECT_BINARY_DIR}/benchmarks/trace_workloads)
heddle_native_program(OUTPUT ${workloads} SOURCE workloads.cc INTO programs)
add_custom_target(heddle_trace_workloads DEPENDS ${programs})
add_dependencies(heddle_trace_workloads heddle_native)

add_executable(traces_benchmark traces_benchmark.cc)
target_compile_definitions(traces_benchmark PRIVATE HEDDLE_WORKLOADS="${workloads}")
target_link_libraries(traces_benchmark PRIVATE heddle_benchmark_support)
add_dependencies(traces_benchmark heddle_trace_workloads)
