# Brute force needs an optimised simulator.
add_library(heddle_dpor_simulator STATIC simulator.cc)
target_link_libraries(heddle_dpor_simulator PUBLIC heddle_scheduler)

if(NOT TARGET heddle_native)
  heddle_unit_tests(LIBRARIES heddle_dpor_simulator)
  return()
endif()

foreach(name interpreter twins)
  heddle_native_program(OUTPUT ${PROJECT_BINARY_DIR}/tests/dpor/${name} SOURCE programs/${name}.cc INTO programs)
endforeach()
add_custom_target(heddle_dpor_programs DEPENDS ${programs})
add_dependencies(heddle_dpor_programs heddle_native)

heddle_unit_tests(SOURCES native/explore_test.cc LIBRARIES heddle_dpor_simulator
                  DEPENDS heddle_dpor_programs heddle_trace_workloads heddle_native_examples)
