// Programs that are right, and wrong if told to be: `twins explore -- NAME [wrong]`.

#include <readerwriterqueue/readerwriterqueue.h>
#include <semaphore.h>

#include <atomic>
#include <cassert>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <shared_mutex>
#include <string_view>
#include <thread>
#include <vector>

#include "heddle/native.h"

using namespace std::chrono_literals;

namespace {

bool wrong;

// One type of thread for all the programs keeps this file quick to compile.
template <class Body>
void in_threads(int count, Body body) {
  void (*call)(void*, int) = [](void* context, int me) { (*static_cast<Body*>(context))(me); };
  std::vector<std::thread> threads;
  threads.reserve(count);
  for (int me = 0; me < count; ++me) threads.emplace_back(call, static_cast<void*>(&body), me);
  for (std::thread& thread : threads) thread.join();
}

void peterson() {
  std::atomic<bool> wants[2]{};
  std::atomic<int> turn{};
  int entries = 0;
  in_threads(2, [&](int me) {
    if (wrong) turn = 1 - me;
    wants[me] = true;
    if (!wrong) turn = 1 - me;
    while (wants[1 - me] && turn != me) {
    }
    ++entries;
    wants[me] = false;
  });
  assert(entries == 2);
}

// `pause(rounds)` is the body of its spin loop.
template <class Pause>
void ticket_lock(int threads, Pause pause) {
  std::atomic<int> next{};
  std::atomic<int> serving{};
  int entries = 0;
  in_threads(threads, [&](int) {
    const int ticket = wrong ? next.load() : next++;
    if (wrong) next = ticket + 1;
    for (int rounds = 0; serving.load(std::memory_order_acquire) < ticket;) pause(rounds);
    ++entries;
    serving.store(ticket + 1, std::memory_order_release);
  });
  assert(entries == threads);
}

void ticket() {
  ticket_lock(3, [](int&) { std::this_thread::yield(); });
}

void counting_ticket() {
  ticket_lock(2, [](int& rounds) {
    if (++rounds > 100) std::this_thread::yield();
  });
}

void spin_lock() {
  std::atomic_flag held;
  int entries = 0;
  in_threads(3, [&](int me) {
    while (held.test_and_set(std::memory_order_acquire)) {
    }
    ++entries;
    if (!wrong || me != 1) held.clear(std::memory_order_release);
  });
}

// Each vain try_dequeue() writes to the queue, and puts back what was there.
void queue() {
  moodycamel::ReaderWriterQueue<int> items(2);
  in_threads(2, [&](int me) {
    for (int item = 0; item < 3; ++item) {
      int got = item;
      if (me == 0) {
        wrong ? items.try_enqueue(item) && items.try_enqueue(item) : items.enqueue(item);
      } else {
        while (!items.try_dequeue(got)) {
        }
      }
      assert(got == item);
    }
  });
}

// The fault lies beyond a long spin.
void spin_then_sleep() {
  std::atomic<bool> ready{};
  std::atomic<bool> sleeps{};
  sem_t wake;
  sem_init(&wake, 0, 0);
  in_threads(2, [&](int me) {
    if (me == 0) {
      ready = true;
      if (sleeps) sem_post(&wake);
      return;
    }
    for (int rounds = 0; rounds < 10'000; ++rounds) {
      if (ready) return;
    }
    sleeps = true;
    if (wrong || !ready) sem_wait(&wake);
  });
}

void polling_under_lock() {
  std::mutex mutex;
  bool ready = false;
  int data = 0;
  const auto is_ready = [&] {
    const std::lock_guard lock(mutex);
    return ready;
  };
  in_threads(3, [&](int me) {
    while (me != 0 && !is_ready()) std::this_thread::sleep_for(1ms);
    if (me != 0) return assert(data == 1);
    if (!wrong) data = 1;
    mutex.lock();
    ready = true;
    mutex.unlock();
    if (wrong) data = 1;
  });
}

void two_locks() {
  std::mutex mutexes[2];
  in_threads(2, [&](int me) {
    if (wrong) {
      const std::lock_guard first(mutexes[me]);
      const std::lock_guard second(mutexes[1 - me]);
    } else {
      const std::scoped_lock both(mutexes[me], mutexes[1 - me]);
    }
  });
}

// Each vain round raises a flag that the other thread can see.
void backing_off() {
  std::atomic<bool> wants[2]{};
  int entries = 0;
  in_threads(2, [&](int me) {
    for (wants[me] = true; wants[1 - me]; wants[me] = !wrong) wants[me] = false;
    ++entries;
    wants[me] = false;
  });
}

void readers_and_writer() {
  std::shared_mutex mutex;
  int data = 0;
  in_threads(3, [&](int me) {
    if (me == 0) {
      const std::unique_lock lock(mutex);
      ++data;
    } else {
      const std::shared_lock lock(mutex);
      if (wrong && data == 1) ++data;
    }
  });
}

// The two writes commute, and yet only one order keeps the invariant.
void invariant() {
  std::atomic<bool> turn{};
  std::atomic<int> other{};
  int first = 0;
  int second = 0;
  const heddle::Invariant ordered("ordered", [&] { return second <= first; });
  in_threads(2, [&](int me) {
    while (me == 1 && !wrong && !turn) {
    }
    other.load();
    (me == 0 ? first : second) = 1;
    if (me == 0) turn = true;
  });
}

void spurious_wakeup() {
  std::mutex mutex;
  std::condition_variable changed;
  bool ready = false;
  in_threads(2, [&](int me) {
    std::unique_lock lock(mutex);
    if (me == 0) return ready = true, changed.notify_one();
    for (int waits = 0; !ready && !(wrong && waits == 3); ++waits) changed.wait(lock);
    assert(ready);
  });
}

// Thread 2 spins for longer than the bound on timeouts lasts.
void many_timeouts() {
  std::mutex mutex;
  std::condition_variable never;
  std::atomic<int> stage{};
  in_threads(2, [&](int me) {
    while (me == 1 && stage == 0) {
    }
    if (me == 1) return assert(!wrong || stage == 2);
    std::unique_lock lock(mutex);
    for (int timeouts = 0; timeouts < 3;)
      timeouts += never.wait_for(lock, 1s) == std::cv_status::timeout ? 1 : 0;
    stage = 1;
    stage = 2;
  });
}

// main() ends while it holds the lock that the other thread is after.
void left_behind() {
  static std::mutex mutex;
  std::thread([] {
    const std::lock_guard lock(mutex);
    assert(!wrong);
  }).detach();
  mutex.lock();
}

void nested_spawns() {
  std::atomic<int> order{};
  in_threads(2, [&](int me) { in_threads(1, [&](int) { order = order * 4 + me + 1; }); });
  assert(!wrong || order != 9);
}

// Wrong only if its race is tolerated and the accesses are interleaved.
void tolerated_race() {
  volatile int count = 0;
  in_threads(2, [&](int) { count = count + 1; });
  assert(count >= (wrong ? 2 : 1));
}

// The same, but the race shows only after jobs have been started.
void late_race() {
  std::atomic<int> tickets{};
  volatile int count = 0;
  bool late[3]{};
  in_threads(3, [&](int me) {
    late[me] = tickets++ >= 3;
    tickets++;
    tickets++;
    if (me < 2 && late[me]) count = count + 1;
  });
  assert(!late[0] || !late[1] || count >= (wrong ? 2 : 1));
}

// The first failure ends the execution before the second thread has run.
void two_failures() {
  std::atomic<int> step{};
  in_threads(2, [&](int me) {
    if (me == 0 && ++step == 1) assert(!wrong);
    if (me == 1 && step == 0 && wrong) std::abort();
  });
}

// These cannot be verified.

void endless() {
  std::atomic<int> tries{};
  std::atomic<bool> ready{};
  in_threads(2, [&](int me) {
    while (me == 0 && !ready) ++tries;
    ready = true;
  });
}

void crowd() {
  in_threads(64, [](int) {});
}

void nondeterministic() {
  std::FILE* runs = std::fopen("runs", "a");
  const long run = std::ftell(runs);
  std::fputc('.', runs);
  std::atomic<int> counts[2]{};
  in_threads(3, [&](int) { ++counts[run % 2]; });
}

constexpr std::pair<std::string_view, void (*)()> kPrograms[] = {
    {"peterson", peterson},
    {"ticket", ticket},
    {"counting_ticket", counting_ticket},
    {"spin_lock", spin_lock},
    {"queue", queue},
    {"spin_then_sleep", spin_then_sleep},
    {"polling_under_lock", polling_under_lock},
    {"two_locks", two_locks},
    {"backing_off", backing_off},
    {"readers_and_writer", readers_and_writer},
    {"invariant", invariant},
    {"spurious_wakeup", spurious_wakeup},
    {"many_timeouts", many_timeouts},
    {"left_behind", left_behind},
    {"nested_spawns", nested_spawns},
    {"tolerated_race", tolerated_race},
    {"late_race", late_race},
    {"two_failures", two_failures},
    {"endless", endless},
    {"crowd", crowd},
    {"nondeterministic", nondeterministic},
};

}  // namespace

int main(int argc, char** argv) {
  wrong = argc > 2;
  for (const auto& [name, program] : kPrograms) {
    if (argc < 2 || name != argv[1]) continue;
    program();
    return EXIT_SUCCESS;
  }
  return EXIT_FAILURE;
}
