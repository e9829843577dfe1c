#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

namespace heddle {

// The name of a control point, a step or an entry: "critical", or {"E", j} for one of a family.
class Label {
 public:
  constexpr Label() = default;
  // Only a constant will do, because a label keeps the pointer. Label::of() takes any text.
  consteval Label(const char* name) : name_(name), hash_(hash(name)) {}
  constexpr Label(Label family, int index) : name_(family.name_), hash_(family.hash_), index_(index) {}

  static Label of(std::string_view name);

  // One of a family whose index is a set, bit j standing for j. It prints as E{0,2}.
  static constexpr Label with_set(Label family, unsigned members) {
    Label label(family, static_cast<int>(members));
    label.hash_ |= kSetFlag;
    return label;
  }

  constexpr bool empty() const { return name_ == nullptr; }
  constexpr bool has_index() const { return index_ != kNoIndex; }
  constexpr int index() const { return index_; }
  std::string text() const;

  // Whether this is `pattern` or, if that has no index, a member of its family.
  constexpr bool matches(Label pattern) const {
    return (hash_ | kSetFlag) == (pattern.hash_ | kSetFlag) &&
           (!pattern.has_index() || index_ == pattern.index_) &&
           (name_ == pattern.name_ ||
            (!empty() && !pattern.empty() && __builtin_strcmp(name_, pattern.name_) == 0));
  }

  friend constexpr bool operator==(Label left, Label right) {
    return left.digest() == right.digest() && left.matches(right);
  }

  // The same in every process and every build.
  constexpr std::uint64_t digest() const {
    return std::uint64_t{hash_} << 32 | static_cast<std::uint32_t>(index_);
  }

 private:
  static constexpr int kNoIndex = std::numeric_limits<int>::min();
  static constexpr std::uint32_t kSetFlag = 1;

  static constexpr std::uint32_t hash(std::string_view name) {
    std::uint32_t value = 2166136261U;  // FNV-1a, since xxHash does not run at compile time.
    for (const char c : name) value = (value ^ static_cast<unsigned char>(c)) * 16777619U;
    return value << 1;
  }

  const char* name_ = nullptr;
  std::uint32_t hash_ = 0;
  int index_ = kNoIndex;
};

}  // namespace heddle
