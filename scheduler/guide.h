#pragma once

#include <array>
#include <cstdint>

namespace heddle::detail {

// How often each thread that runs `code` is expected to access an object.
struct Quota {
  std::uint32_t code = 0;
  std::uint32_t accesses = 0;

  friend bool operator==(const Quota&, const Quota&) = default;
};

// One shared object, as key_of() names it, and who accesses it.
struct Focus {
  std::uint32_t object = 0;
  std::array<Quota, 8> quotas{};

  friend bool operator==(const Focus&, const Focus&) = default;
};

// "The access at `read` does (or does not) see the write at `write`". Both are places, as place_of() gives.
struct Constraint {
  enum class Kind : std::uint8_t { kUnused, kSees, kMisses };

  Kind kind = Kind::kUnused;
  std::uint32_t read = 0;
  std::uint32_t write = 0;

  friend bool operator==(const Constraint&, const Constraint&) = default;
};

// What a policy is told of the program. Earlier runs taught it, but it travels in the plan, so that a plan
// gives the same run whatever ran before. A guide that does not fit the program does no harm.
struct Guide {
  std::uint32_t horizon = 0;  // Steps of a run that are not quiet; 0 if unknown.
  Focus focus{};
  std::array<Constraint, 4> constraints{};

  friend bool operator==(const Guide&, const Guide&) = default;
};

inline constexpr Guide kNoGuide{};

}  // namespace heddle::detail
