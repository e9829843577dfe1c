file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cc)
list(FILTER sources EXCLUDE REGEX "^native/")

# Objects, since a target registers itself and nothing else refers to it.
add_library(heddle_targets OBJECT ${sources})
target_include_directories(heddle_targets PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(heddle_targets PUBLIC Heddle::heddle)

add_executable(heddle_cli)
set_target_properties(heddle_cli PROPERTIES OUTPUT_NAME heddle)
target_link_libraries(heddle_cli PRIVATE heddle_targets Heddle::main)

if(TARGET heddle_native)
  add_subdirectory(native)
endif()
