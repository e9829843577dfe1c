# Each example is built twice with the wrappers: NAME is wrong, and NAME_fixed is right. The twin is the file
# of that name, or else the same file with FIXED defined.

file(GLOB sources CONFIGURE_DEPENDS *.cc *.c)
set(programs "")
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  set(output ${PROJECT_BINARY_DIR}/bin/native/${name})
  heddle_native_program(OUTPUT ${output} SOURCE ${source} INTO programs)
  if(NOT name MATCHES "_fixed$" AND NOT EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${name}_fixed.cc)
    heddle_native_program(OUTPUT ${output}_fixed SOURCE ${source} FLAGS -DFIXED INTO programs)
  endif()
endforeach()
add_custom_target(heddle_native_examples ALL DEPENDS ${programs})
add_dependencies(heddle_native_examples heddle_native)
