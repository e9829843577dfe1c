#pragma once

#include <cstdint>

namespace heddle::detail {

// A one-multiply hash of two words, for the hot path, where a call into xxHash would cost more than a step.
// Nothing that decides `verified` rests on it.
constexpr std::uint64_t mix(std::uint64_t left, std::uint64_t right) {
  const auto product =
      static_cast<__uint128_t>(left ^ 0xa0761d6478bd642fULL) * (right ^ 0xe7037ed1a0b428dbULL);
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
}

}  // namespace heddle::detail
