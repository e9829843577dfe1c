set(Boost_USE_STATIC_LIBS ON) # A switch through the PLT is slower.
find_package(Boost 1.74 REQUIRED COMPONENTS context)
find_package(spdlog REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_library(HEDDLE_XXHASH_LIBRARY xxhash REQUIRED)

# libFuzzer without its main() links into a GCC build as well as a Clang one.
file(GLOB clang_runtime_folders /usr/lib/llvm-*/lib/clang/*/lib/linux /usr/lib*/clang/*/lib/linux)
list(SORT clang_runtime_folders COMPARE NATURAL)
find_library(HEDDLE_LIBFUZZER clang_rt.fuzzer_no_main-${CMAKE_SYSTEM_PROCESSOR}
             HINTS ${clang_runtime_folders} DOC "libFuzzer without main(), from libclang-rt-dev" REQUIRED)
