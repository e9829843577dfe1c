#include <atomic>
#include <cassert>
#include <thread>

std::atomic<int> counter{0};

void increment() { counter.store(counter.load() + 1); }

int main() {
  std::thread first(increment);
  std::thread second(increment);
  first.join();
  second.join();
  assert(counter == 2);
}
