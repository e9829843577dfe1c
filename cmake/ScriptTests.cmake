# heddle_script_test(NAME SCRIPT ARGUMENT... [SYSTEM]): a test that runs SCRIPT with the checkout and the
# arguments. SYSTEM labels one that needs root, a service, a browser or a long time.
function(heddle_script_test name script)
  cmake_parse_arguments(ARG "SYSTEM" "" "" ${ARGN})
  add_test(NAME ${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${PROJECT_SOURCE_DIR} ${ARG_UNPARSED_ARGUMENTS})
  set_tests_properties(${name} PROPERTIES TIMEOUT 1200 SKIP_RETURN_CODE 77)
  if(ARG_SYSTEM)
    set_tests_properties(${name} PROPERTIES LABELS system)
  endif()
endfunction()
