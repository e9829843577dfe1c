// Programs whose numbers of traces are known: `workloads explore -- NAME N`.

#include <pthread.h>

#include <array>
#include <atomic>
#include <cassert>
#include <cstdint>
#include <cstdlib>
#include <string_view>

namespace {

constexpr int kMostThreads = 32;
constexpr int kSlots = 128;

int size;
std::atomic<int> x;
std::atomic<int> y;
std::array<std::atomic<int>, kSlots> slots;

template <void (*kBody)(int)>
void run_threads(int count) {
  assert(count <= kMostThreads);
  std::array<pthread_t, kMostThreads> threads;
  const auto start = [](void* number) -> void* {
    kBody(static_cast<int>(reinterpret_cast<std::intptr_t>(number)));
    return nullptr;
  };
  for (std::intptr_t i = 0; i < count; ++i)
    pthread_create(&threads[i], nullptr, start, reinterpret_cast<void*>(i));
  for (int i = 0; i < count; ++i) pthread_join(threads[i], nullptr);
}

bool exchange_if(std::atomic<int>& object, int expected, int desired) {
  return object.compare_exchange_strong(expected, desired);
}

void readers(int thread) {
  if (thread == 0) return x.store(1);
  x.load();
}

void lastzero(int thread) {
  if (thread != 0) return slots[thread].store(slots[thread - 1] + 1);
  for (int i = size; slots[i] != 0;) --i;
}

void indexer(int thread) {
  for (int i = 0; i < 4; ++i) {
    const int word = 11 * i + thread;
    for (int slot = 7 * word % kSlots; !exchange_if(slots[slot], 0, word);) slot = (slot + 1) % kSlots;
  }
}

void fib(int thread) {
  for (int rounds = thread < 2 ? size : 1; rounds > 0; --rounds) {
    const int first = x;
    const int sum = first + y;
    if (thread < 2) (thread == 0 ? x : y) = sum;
  }
}

void casrot(int thread) { exchange_if(x, thread, thread + 1); }

void casw(int thread) {
  exchange_if(x, 0, 1);
  x = thread + 3;
}

void binc(int /*thread*/) {
  ++x;
  ++y;
}

void counter(int /*thread*/) {
  for (int i = size; i > 0; --i) ++x;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return EXIT_FAILURE;
  const std::string_view name = argv[1];
  size = std::atoi(argv[2]);
  if (name == "readers") {
    run_threads<readers>(size + 1);
  } else if (name == "lastzero") {
    run_threads<lastzero>(size + 1);
  } else if (name == "indexer") {
    run_threads<indexer>(size);
  } else if (name == "fib") {
    x = y = 1;
    run_threads<fib>(3);
  } else if (name == "casrot") {
    run_threads<casrot>(size);
  } else if (name == "casw") {
    run_threads<casw>(size);
  } else if (name == "binc") {
    run_threads<binc>(size);
  } else if (name == "counter") {
    run_threads<counter>(3);
    assert(x == 3 * size);
  } else {
    return EXIT_FAILURE;
  }
}
