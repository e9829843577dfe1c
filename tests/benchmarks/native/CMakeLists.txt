if(NOT TARGET heddle_native)
  return()
endif()

set(folder ${PROJECT_BINARY_DIR}/benchmarks/native)
set(programs "")
foreach(name counter mutex spsc treiber)
  heddle_native_program(OUTPUT ${folder}/${name} SOURCE workloads/${name}.c INTO programs)
  add_custom_command(
    OUTPUT ${folder}/${name}_tsan
    COMMAND ${CMAKE_C_COMPILER} -O1 -g -fsanitize=thread -Wl,--wrap=main ${name}.c stress_loop.c -o ${folder}/${name}_tsan
    DEPENDS workloads/${name}.c workloads/stress_loop.c
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/workloads
    VERBATIM)
  list(APPEND programs ${folder}/${name}_tsan)
endforeach()
heddle_native_program(OUTPUT ${folder}/counter_100 SOURCE workloads/counter.c FLAGS -DTHREADS=100 INTO programs)
heddle_native_program(OUTPUT ${folder}/mutex_100 SOURCE workloads/mutex.c FLAGS -DTHREADS=100 INTO programs)
heddle_native_program(OUTPUT ${folder}/counter_10mb SOURCE workloads/counter.c FLAGS -DUNTOUCHED_BYTES=10000000
                      INTO programs)
heddle_native_program(OUTPUT ${folder}/counter_tls SOURCE workloads/counter.c FLAGS -DWITH_THREAD_LOCAL INTO programs)
add_custom_target(native_workloads DEPENDS ${programs})
add_dependencies(native_workloads heddle_native)

add_executable(native_benchmark native_benchmark.cc)
target_compile_definitions(native_benchmark PRIVATE HEDDLE_WORKLOAD_DIR="${folder}")
target_compile_options(native_benchmark PRIVATE -O0)
target_link_libraries(native_benchmark PRIVATE heddle_benchmark_support)
add_dependencies(native_benchmark native_workloads)
