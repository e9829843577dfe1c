// A lock-free list of free slots. While one thread is between reading the head and swapping it, another
// takes two slots and returns the first: the head looks the same, but its successor is now in use.

#include <array>
#include <atomic>
#include <cassert>
#include <cstdint>
#include <thread>

struct Head {
  std::uint32_t slot;
  std::uint32_t version;
};

Head successor(Head head, std::uint32_t slot) {
#ifdef FIXED
  return {slot, head.version + 1};
#else
  return {slot, head.version};
#endif
}

std::atomic<Head> head{{0, 0}};
std::array<std::atomic<std::uint32_t>, 4> next{1, 2, 3, 4};
std::array<std::atomic<bool>, 4> in_use{};

std::uint32_t take() {
  Head old = head.load();
  while (!head.compare_exchange_strong(old, successor(old, next[old.slot]))) {
  }
  const bool taken_twice = in_use[old.slot].exchange(true);
  assert(!taken_twice);
  return old.slot;
}

void give_back(std::uint32_t slot) {
  in_use[slot] = false;
  Head old = head.load();
  do {
    next[slot] = old.slot;
  } while (!head.compare_exchange_strong(old, successor(old, slot)));
}

int main() {
  std::thread other([] {
    const std::uint32_t first = take();
    take();
    give_back(first);
  });
  take();
  other.join();
  take();
}
