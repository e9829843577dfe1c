#pragma once

#include <array>
#include <cstdint>

namespace heddle::benchmark {

struct KnownCount {
  const char* name;
  int size;
  std::uint64_t traces;
  bool largest = false;
};

// The programs of workloads.cc, with the numbers of executions that GenMC 0.11 completes under -sc.
inline constexpr std::array<KnownCount, 20> kKnownCounts = {{
    {"readers", 15, 32'768, true},
    {"lastzero", 5, 64},
    {"lastzero", 10, 3'328},
    {"lastzero", 15, 147'456, true},
    {"indexer", 11, 1},
    {"indexer", 12, 8},
    {"indexer", 13, 64},
    {"indexer", 14, 512},
    {"indexer", 15, 4'096, true},
    {"fib", 3, 1'698},
    {"fib", 4, 19'605},
    {"fib", 5, 218'243, true},
    {"casrot", 8, 2'048},
    {"casrot", 9, 8'597},
    {"casrot", 10, 38'486, true},
    {"casw", 4, 1'200},
    {"casw", 5, 32'880, true},
    {"binc", 5, 14'400, true},
    {"counter", 3, 1'680},
    {"counter", 4, 34'650, true},
}};

}  // namespace heddle::benchmark
