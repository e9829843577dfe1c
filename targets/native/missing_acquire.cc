// The flag is stored with release but loaded relaxed, so nothing orders the read of the message after its
// write. It works on x86, and fails on ARM.

#include <atomic>
#include <cassert>
#include <thread>

#ifdef FIXED
constexpr std::memory_order kLoadOrder = std::memory_order_acquire;
#else
constexpr std::memory_order kLoadOrder = std::memory_order_relaxed;
#endif

int message = 0;
std::atomic<bool> ready{false};

void publish() {
  message = 42;
  ready.store(true, std::memory_order_release);
}

int main() {
  std::thread publisher(publish);
  while (!ready.load(kLoadOrder)) {
  }
  assert(message == 42);
  publisher.join();
}
