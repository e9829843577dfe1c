#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "heddle/sync.h"

namespace heddle::detail {

enum class Scalar : std::uint8_t { kBool, kSigned, kUnsigned, kSemaphore, kMutex };

// The layout of a variable: a scalar, or an array of them with the given extents.
struct Shape {
  Scalar scalar = Scalar::kSigned;
  std::size_t scalar_size = 0;
  std::vector<std::size_t> extents{};
};

template <class T>
inline constexpr bool kIsStdArray = false;
template <class T, std::size_t N>
inline constexpr bool kIsStdArray<std::array<T, N>> = true;

template <class T>
Shape shape_of() {
  if constexpr (std::is_array_v<T> || kIsStdArray<T>) {
    using Element = std::remove_cvref_t<decltype(std::declval<T&>()[0])>;
    Shape shape = shape_of<Element>();
    shape.extents.insert(shape.extents.begin(), sizeof(T) / sizeof(Element));
    return shape;
  } else if constexpr (std::is_enum_v<T>) {
    return shape_of<std::underlying_type_t<T>>();
  } else if constexpr (std::is_same_v<T, Semaphore>) {
    return {Scalar::kSemaphore, sizeof(T)};
  } else if constexpr (std::is_same_v<T, Mutex>) {
    return {Scalar::kMutex, sizeof(T)};
  } else {
    static_assert(std::is_integral_v<T> && sizeof(T) <= 8,
                  "a variable is an integer, bool, enum, Semaphore or Mutex, or an array of those; "
                  "name the members of a struct one by one");
    return {std::is_same_v<T, bool> ? Scalar::kBool
            : std::is_signed_v<T>   ? Scalar::kSigned
                                    : Scalar::kUnsigned,
            sizeof(T)};
  }
}

}  // namespace heddle::detail
