#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "scheduler/thread_set.h"

namespace heddle::detail::native {

// A sparse set. The order of its members depends only on the calls made since clear(). That order breaks ties
// between timeouts and between parked loops, so saved schedules rest on it.
class ThreadList {
 public:
  bool contains(ThreadId thread) const {
    return thread < kMaxThreads && position_[thread] < size_ && members_[position_[thread]] == thread;
  }

  void insert(ThreadId thread) {
    if (contains(thread)) return;
    position_[thread] = static_cast<std::uint16_t>(size_);
    members_[size_++] = static_cast<std::uint16_t>(thread);
  }

  void erase(ThreadId thread) {
    if (!contains(thread)) return;
    const std::uint16_t moved = members_[--size_];
    members_[position_[thread]] = moved;
    position_[moved] = position_[thread];
  }

  void clear() { size_ = 0; }
  bool empty() const { return size_ == 0; }
  std::uint32_t size() const { return size_; }
  ThreadId operator[](std::size_t index) const { return members_[index]; }
  const std::uint16_t* begin() const { return members_.data(); }
  const std::uint16_t* end() const { return members_.data() + size_; }

 private:
  std::uint32_t size_ = 0;
  std::array<std::uint16_t, kMaxThreads> members_{};
  std::array<std::uint16_t, kMaxThreads> position_{};
};

}  // namespace heddle::detail::native
