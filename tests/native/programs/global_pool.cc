// A global whose constructor starts a thread, and whose destructor joins it.

#include <atomic>
#include <cassert>
#include <thread>

std::atomic<int> count{0};
const std::jthread background([] { count = count + 1; });

int main() { assert(count == 0); }
