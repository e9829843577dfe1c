find_package(GTest REQUIRED)

heddle_sources(support_sources support)
add_library(heddle_test_support STATIC ${support_sources})
target_link_libraries(heddle_test_support PUBLIC heddle heddle_scheduler fmt::fmt nlohmann_json::nlohmann_json
                                                 GTest::gtest_main GTest::gmock)
target_compile_definitions(heddle_test_support PUBLIC HEDDLE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                      HEDDLE_BINARY_DIR="${PROJECT_BINARY_DIR}")
# Tests spend their time in the library, and compile much faster unoptimised.
target_compile_options(heddle_test_support PUBLIC -O0)

# One GoogleTest program, <folder>_tests, from the *_test.cc files in the calling folder and any SOURCES.
function(heddle_unit_tests)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;DEPENDS" ${ARGN})
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  file(GLOB sources CONFIGURE_DEPENDS *_test.cc)
  add_executable(${folder}_tests ${sources} ${ARG_SOURCES})
  target_link_libraries(${folder}_tests PRIVATE heddle_test_support ${ARG_LIBRARIES})
  set_target_properties(${folder}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  if(ARG_DEPENDS)
    add_dependencies(${folder}_tests ${ARG_DEPENDS})
  endif()
  add_test(NAME ${folder} COMMAND ${folder}_tests --gtest_brief=1)
  set_tests_properties(${folder} PROPERTIES TIMEOUT 600)
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  cmake_path(GET suite PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
