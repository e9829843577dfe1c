#pragma once

// Checks accesses against the shadow, and keeps the vector clocks. Each record is an epoch, as in FastTrack,
// until accesses of its kind are unordered.

#include <algorithm>

#include "harness/native/explain/history.h"
#include "harness/native/races/shadow.h"
#include "harness/native/threads/rounds.h"
#include "harness/native/threads/scheduler.h"

namespace heddle::detail::native {

inline constexpr std::int32_t kReadsBeforeSuspicion = 4096;

constexpr bool conflict(AccessKind left, AccessKind right) {
  const auto writes = [](AccessKind kind) {
    return kind == AccessKind::kWrite || kind == AccessKind::kAtomicWrite;
  };
  const auto is_plain = [](AccessKind kind) {
    return kind == AccessKind::kWrite || kind == AccessKind::kRead;
  };
  return (writes(left) || writes(right)) && (is_plain(left) || is_plain(right));
}

inline bool is_ordered(const Thread& self, const Record& record) {
  return record.time <= self.clock[record.thread];
}

// The whole check of self.access, for when a glance does not settle it. `call` names a free or the like.
void check_thoroughly(Thread& self, Cell& cell, std::uintptr_t address, const char* call = nullptr);
void record_unordered(const Thread& self, Record& record, Place place);

template <AccessKind kKind>
[[gnu::always_inline]] inline void check_cell(Thread& self, Cell& cell, std::uintptr_t address, Place place) {
  bool plain_sailing = !cell.overlaps && is_ordered(self, cell.record(AccessKind::kWrite));
  if constexpr (conflict(kKind, AccessKind::kRead)) plain_sailing &= is_ordered(self, cell.records[1]);
  if constexpr (conflict(kKind, AccessKind::kAtomicWrite)) plain_sailing &= is_ordered(self, cell.records[2]);
  if constexpr (conflict(kKind, AccessKind::kAtomicRead)) plain_sailing &= is_ordered(self, cell.records[3]);
  if (!plain_sailing) [[unlikely]] {
    check_thoroughly(self, cell, address);
  }
  Record& record = cell.record(kKind);
  if (kKind == AccessKind::kWrite || is_ordered(self, record)) {
    record = {self.clock[self.id], place, self.id};
  } else if (record.thread == kSeveralThreads) {
    clocks[record.time][self.id] = self.clock[self.id];
    clocks[record.time + 1][self.id] = place;
  } else {
    record_unordered(self, record, place);
  }
  cell.shared |= !self.owns_stack_address(address);
  if constexpr (kKind == AccessKind::kWrite) {
    self.writes += cell.shared ? 1 : 0;
    if (runtime.watches_writes) [[unlikely]] {
      note_plain_write(self, address, cell.bytes(), cell.shared);
    }
  }
}

// The cell of an access that lies in one word. Fails if the memory is freed or was never allocated.
[[gnu::always_inline]] inline Cell& cell_for(Thread& self, std::uintptr_t address, std::size_t size,
                                             AccessKind kind, Place place) {
  self.access.place = place;
  self.access.kind = kind;
  return shadow.cell(address, bytes_at(address, size));
}

template <AccessKind kKind>
void check_range(Thread& self, std::uintptr_t address, std::size_t size, Place place) {
  while (size > 0) {
    const std::size_t part = std::min(size, 8 - address % 8);
    check_cell<kKind>(self, cell_for(self, address, part, kKind, place), address, place);
    address += part;
    size -= part;
  }
}

// Looks up a mutex or the like before the step that uses it. It is known by its first `size` bytes.
[[gnu::always_inline]] inline Sync& sync_at(Thread& self, const void* object, std::size_t size) {
  const std::uintptr_t address = number_of(object);
  Cell& cell = cell_for(self, address, std::min(size, 8 - address % 8), AccessKind::kAtomicRead,
                        place_of(self.caller()));
  return shadow.sync_of(cell, object);
}

// Using such an object races only with making, destroying or freeing it.
template <AccessKind kKind = AccessKind::kAtomicRead>
[[gnu::always_inline]] inline void check_use(Thread& self, const void* object, std::size_t size) {
  const std::uintptr_t address = number_of(object);
  const Place place = place_of(self.caller());
  check_cell<kKind>(self, cell_for(self, address, std::min(size, 8 - address % 8), kKind, place), address,
                    place);
}

// Leaves the words freed. Unless `call` is null, they are first checked as written by it.
void check_free(Thread& self, Range words, Place place, const char* call);

[[gnu::always_inline]] inline void acquire(Thread& self, ClockRows::Row row) {
  clocks.join(self.clock.data(), clocks[row]);
}

[[gnu::always_inline]] inline void release(Thread& self, ClockRows::Row row) {
  clocks.join(clocks[row], self.clock.data());
  ClockRows::tick(self.clock.data(), self.id);
}

}  // namespace heddle::detail::native
