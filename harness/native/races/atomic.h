#pragma once

// What an atomic operation does to the vector clocks. Its value is always the newest one, but it orders
// other accesses only as far as its memory order says.

#include "harness/native/races/access.h"

namespace heddle::detail::native {

constexpr bool acquires(MemoryOrder order) {
  return order == MemoryOrder::kAcquire || order >= MemoryOrder::kAcqRel;
}
constexpr bool releases(MemoryOrder order) { return order >= MemoryOrder::kRelease; }

// From the compilers' numbering, in which 1 is consume and higher bits are hints.
constexpr MemoryOrder order_numbered(int number) {
  constexpr std::uint64_t kByNumber = 0x0505050403020201;  // A byte for each.
  return static_cast<MemoryOrder>(kByNumber >> 8 * (number & 7) & 0xff);
}

// One operation on one atomic, once the thread has its turn.
class AtomicAccess {
 public:
  [[gnu::always_inline]] AtomicAccess(Thread& self, const void* address, std::size_t size)
      : self_(self),
        address_(number_of(address)),
        size_(size),
        place_(place_of(self.caller())),
        cell_(cell_for(self, address_, std::min(size, 8 - address_ % 8), AccessKind::kAtomicRead, place_)) {}

  [[gnu::always_inline]] void load(MemoryOrder order) {
    take_clock(order);
    check<AccessKind::kAtomicRead>();
  }

  // A relaxed store ends the release sequence, unless this thread began it, as before C++20.
  [[gnu::always_inline]] void store(MemoryOrder order) {
    check<AccessKind::kAtomicWrite>();
    if (!releases(order) && !self_.fenced && cell_.sync == 0) return;
    Sync& sync = shadow.sync_of(cell_, reinterpret_cast<const void*>(address_));
    if (releases(order) || sync.releaser != self_.id) {
      clocks.zero(clocks[sync.clock]);
      sync.releaser = kNoThread;
    }
    give_clock(sync, order);
  }

  [[gnu::always_inline]] void update(MemoryOrder order) {
    take_clock(order);
    check<AccessKind::kAtomicWrite>();
    if (!releases(order) && !self_.fenced) return;
    give_clock(shadow.sync_of(cell_, reinterpret_cast<const void*>(address_)), order);
  }

  Place place() const { return place_; }

 private:
  [[gnu::always_inline]] void take_clock(MemoryOrder order) {
    Time* into = acquires(order) ? self_.clock.data() : self_.seen.data();
    if (const Sync* sync = shadow.sync_if_any(cell_)) clocks.join(into, clocks[sync->clock]);
    if (cell_.overlaps) take_overlapping_clocks(into);
  }

  // shared_ptr, for one, loads two atomic counts as one word.
  void take_overlapping_clocks(Time* into) const {
    for (const Cell* other = shadow.head(address_); other != nullptr; other = shadow.after(*other)) {
      if (other == &cell_ || other->sync == 0 || (other->bytes() & cell_.bytes()) == 0) continue;
      clocks.join(into, clocks[shadow.sync_if_any(*other)->clock]);
    }
  }

  [[gnu::always_inline]] void give_clock(Sync& sync, MemoryOrder order) {
    if (releases(order)) {
      release(self_, sync.clock);
      sync.releaser = self_.id;
    } else if (self_.fenced) {
      clocks.join(clocks[sync.clock], self_.released.data());
    }
  }

  template <AccessKind kKind>
  [[gnu::always_inline]] void check() {
    self_.access.kind = kKind;
    check_cell<kKind>(self_, cell_, address_, place_);
    const std::size_t first = 8 - address_ % 8;
    if (size_ > first) check_range<kKind>(self_, address_ + first, size_ - first, place_);
  }

  Thread& self_;
  std::uintptr_t address_;
  std::size_t size_;
  Place place_;
  Cell& cell_;
};

inline void fence(Thread& self, MemoryOrder order) {
  if (acquires(order)) clocks.join(self.clock.data(), self.seen.data());
  if (!releases(order)) return;
  clocks.copy(self.released.data(), self.clock.data());
  self.fenced = true;
  ++self.clock[self.id];
}

}  // namespace heddle::detail::native
