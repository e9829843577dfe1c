// A native target for the shell tests: two threads race on a counter, unless FIXED is defined.

#include <mutex>
#include <thread>

int counter = 0;
std::mutex guard;

void count() {
#ifdef FIXED
  const std::lock_guard lock(guard);
#endif
  ++counter;
}

int main() {
  std::thread other(count);
  count();
  other.join();
}
