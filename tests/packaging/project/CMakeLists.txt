cmake_minimum_required(VERSION 3.25)
project(Bank CXX)
enable_testing()

if(DEFINED HEDDLE_URL)
  include(FetchContent)
  FetchContent_Declare(Heddle GIT_REPOSITORY ${HEDDLE_URL} GIT_TAG main)
  FetchContent_MakeAvailable(Heddle)
else()
  find_package(Heddle 0.1 REQUIRED)
endif()

heddle_add_test(account_model SOURCES account_model.cc)
heddle_add_test(account_test NATIVE SOURCES account_test.cc RUNS 2000)

# The rest of the project is built as if Heddle were not there.
add_executable(bystander account_test.cc)
