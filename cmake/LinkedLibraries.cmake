# The libraries that a program links with Heddle's, as imported targets. Heddle's own build and the installed
# package both read this. Sets HEDDLE_MISSING to the Debian packages of those that it cannot find.

function(heddle_import_library target variable package)
  find_library(${variable} ${ARGN} DOC "From ${package}")
  if(NOT ${variable})
    set(HEDDLE_MISSING ${HEDDLE_MISSING} ${package} PARENT_SCOPE)
  elseif(NOT TARGET ${target})
    add_library(${target} UNKNOWN IMPORTED)
    set_target_properties(${target} PROPERTIES IMPORTED_LOCATION "${${variable}}")
  endif()
endfunction()

function(heddle_import_libraries)
  set(HEDDLE_MISSING "")
  # Static, since a switch through the PLT is slower. Boost::context is left to the project's own choice.
  heddle_import_library(Heddle::boost_context HEDDLE_BOOST_CONTEXT_LIBRARY libboost-context-dev
                        NAMES libboost_context.a boost_context)
  heddle_import_library(Heddle::xxhash HEDDLE_XXHASH_LIBRARY libxxhash-dev NAMES xxhash)
  # libFuzzer without its main() links into a GCC build as well as a Clang one.
  file(GLOB folders /usr/lib/llvm-*/lib/clang/*/lib/linux /usr/lib*/clang/*/lib/linux)
  list(SORT folders COMPARE NATURAL)
  heddle_import_library(Heddle::libfuzzer HEDDLE_LIBFUZZER libclang-rt-dev
                        NAMES clang_rt.fuzzer_no_main-${CMAKE_SYSTEM_PROCESSOR} HINTS ${folders})
  set(HEDDLE_MISSING "${HEDDLE_MISSING}" PARENT_SCOPE)
endfunction()

heddle_import_libraries()
