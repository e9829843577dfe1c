# heddle_add_test(NAME [NATIVE] SOURCES file... [LIBRARIES target...] [CORPUS folder]
#                 [RUNS count] [TIME budget] [ARGS argument...])
#
# Builds the program NAME, and registers two tests: NAME searches for failures, and NAME.corpus replays the
# files in CORPUS. See docs/install.md.
function(heddle_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "NATIVE" "CORPUS;RUNS;TIME" "SOURCES;LIBRARIES;ARGS")
  if(ARG_UNPARSED_ARGUMENTS OR ARG_KEYWORDS_MISSING_VALUES OR NOT ARG_SOURCES)
    message(FATAL_ERROR "Write heddle_add_test(${name} [NATIVE] SOURCES file... [LIBRARIES target...] "
                        "[CORPUS folder] [RUNS count] [TIME budget] [ARGS argument...])")
  endif()

  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES})
  # A test without its assertions would pass whatever it does.
  target_compile_options(${name} PRIVATE -UNDEBUG)
  if(ARG_NATIVE)
    heddle_build_with_wrappers(${name})
  else()
    target_link_libraries(${name} PRIVATE Heddle::main)
  endif()

  set(budget "")
  if(DEFINED ARG_TIME)
    list(APPEND budget --time ${ARG_TIME})
  elseif(NOT DEFINED ARG_RUNS)
    set(ARG_RUNS 10000)
  endif()
  if(DEFINED ARG_RUNS)
    list(APPEND budget --runs ${ARG_RUNS})
  endif()
  set(artifacts "${CMAKE_CURRENT_BINARY_DIR}/artifacts/${name}")
  add_test(NAME ${name}
           COMMAND ${name} campaign ${budget} --artifacts "${artifacts}" --corpus "${artifacts}/corpus" ${ARG_ARGS})

  if(NOT DEFINED ARG_CORPUS)
    set(ARG_CORPUS corpus/${name})
  endif()
  get_filename_component(corpus "${ARG_CORPUS}" ABSOLUTE)
  # The folder may be made later, without configuring again. After a fix a schedule need no longer fit.
  add_test(NAME ${name}.corpus
           COMMAND sh -c [[test -e "$0" && exec "$@" || exit 77]] "${corpus}"
                   $<TARGET_FILE:${name}> replay --allow-divergence "${corpus}" ${ARG_ARGS})
  set_tests_properties(${name}.corpus PROPERTIES SKIP_RETURN_CODE 77)
  set_tests_properties(${name} ${name}.corpus PROPERTIES LABELS heddle)
endfunction()

# CMake keeps its compiler, and runs it through the wrappers for this one target.
function(heddle_build_with_wrappers target)
  if(NOT TARGET Heddle::cxx)
    message(FATAL_ERROR "heddle_add_test(${target} NATIVE): this Heddle was built without native targets")
  endif()
  set(languages C CXX)
  set(wrappers Heddle::cc Heddle::cxx)
  foreach(language wrapper IN ZIP_LISTS languages wrappers)
    get_target_property(program ${wrapper} IMPORTED_LOCATION)
    set(launcher sh "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/launch.sh" "${program}")
    set_target_properties(${target} PROPERTIES ${language}_COMPILER_LAUNCHER "${launcher}"
                                               ${language}_LINKER_LAUNCHER "${launcher}")
  endforeach()
  if(TARGET heddle_native)
    add_dependencies(${target} heddle_native)
  endif()
endfunction()

function(heddle_import_wrappers folder)
  set(wrappers Heddle::cc Heddle::cxx)
  set(files heddle-cc heddle-c++)
  foreach(wrapper file IN ZIP_LISTS wrappers files)
    if(EXISTS "${folder}/${file}" AND NOT TARGET ${wrapper})
      add_executable(${wrapper} IMPORTED GLOBAL)
      set_target_properties(${wrapper} PROPERTIES IMPORTED_LOCATION "${folder}/${file}")
    endif()
  endforeach()
endfunction()
