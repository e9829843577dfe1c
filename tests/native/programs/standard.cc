// libstdc++'s thread support, the language's own, and heddle/native.h. WITH_THREAD_LOCAL gives the program a
// thread_local, which changes how the runtime switches threads.

#include <barrier>
#include <condition_variable>
#include <future>
#include <iostream>
#include <latch>
#include <locale>
#include <map>
#include <memory>
#include <random>
#include <shared_mutex>
#include <sstream>
#include <thread>
#include <vector>

#include "heddle/native.h"
#include "tests/native/programs/scenario.h"

#ifdef __clang__
#pragma clang diagnostic ignored "-Watomic-alignment"
#endif

using namespace std::chrono_literals;

template <class Function>
void twice(Function function) {
  const std::jthread first(function);
  const std::jthread second(function);
}

#ifdef WITH_THREAD_LOCAL
std::atomic<int> farewells;

struct Visitor {
  int visits = 5;
  ~Visitor() { ++farewells; }
};
thread_local Visitor visitor;

SCENARIO(thread_locals, "passed") {
  std::atomic<Visitor*> seen{nullptr};
  twice([&] {
    assert(++visitor.visits == 6 && seen.exchange(&visitor) != &visitor);
    assert(visitor.visits == 6);
  });
  assert(farewells == 2);
}
#endif

SCENARIO(exceptions_are_per_thread, "passed") {
  std::atomic<int> next{0};
  twice([&] {
    const int mine = next++;
    try {
      try {
        throw int{mine};
      } catch (...) {
        std::this_thread::yield();
        throw;
      }
    } catch (int thrown) {
      assert(thrown == mine && std::uncaught_exceptions() == 0);
    }
  });
}

SCENARIO(uncaught_exception, "crash/exception") {
  std::jthread([] { throw std::runtime_error("lost"); });
}

SCENARIO(forgotten_join, "crash/terminate") {
  const std::thread forgotten([] {});
}

SCENARIO(pthread_exit_unwinds, "passed") {
  const auto shared = std::make_shared<int>();
  // NOLINTNEXTLINE(bugprone-unused-raii): it is joined at once
  std::jthread([&] {
    // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the copy is under test
    const auto copy = shared;
    pthread_exit(nullptr);
  });
  assert(shared.use_count() == 1);
}

SCENARIO(call_once_retries, "passed") {
  std::once_flag once;
  int calls = 0;
  twice([&] {
    try {
      std::call_once(once, [&] { ++calls == 1 ? throw 0 : void(); });
    } catch (int) {
    }
  });
  assert(calls == 2);
}

SCENARIO(function_statics, "passed") {
  std::atomic<int> constructions{0};
  twice([&] {
    static const std::vector<int> table(3, ++constructions);
    assert(table[2] == 1);
  });
}

SCENARIO(futures, "passed") {
  std::future<std::string> text = std::async(std::launch::async, [] { return std::string(40, 'x'); });
  std::promise<void> promise;
  std::future<void> broken = promise.get_future();
  std::jthread breaker([moved = std::move(promise)]() mutable {
    moved.set_exception(std::make_exception_ptr(std::string(40, 'y')));
  });
  while (text.wait_for(1h) != std::future_status::ready) continue;
  assert(text.get().size() == 40);
  try {
    broken.get();
  } catch (const std::string& thrown) {
    assert(thrown[39] == 'y');
  }
}

SCENARIO(unkept_promise, "deadlock/deadlock") {
  std::promise<int> promise;
  promise.get_future().wait();
}

SCENARIO(shared_pointers, "passed") {
  // NOLINTNEXTLINE(performance-unnecessary-value-param): the copy is under test
  const auto reader = [](std::shared_ptr<std::vector<int>> numbers) { assert(numbers->size() == 2); };
  auto numbers = std::make_shared<std::vector<int>>(2);
  const std::jthread first(reader, numbers);
  const std::jthread second(reader, std::move(numbers));
}

SCENARIO(atomic_shared_pointers, "passed") {
  std::atomic<std::shared_ptr<int>> current{std::make_shared<int>(1)};
  twice([&] { current = std::make_shared<int>(*current.load() + 1); });
}

SCENARIO(latch_barrier_and_wait, "passed") {
  std::latch latch(2);
  std::barrier barrier(2);
  std::atomic<int> arrived{0};
  twice([&] {
    ++arrived;
    arrived.notify_all();
    latch.arrive_and_wait();
    barrier.arrive_and_wait();
    arrived.wait(1);
  });
}

SCENARIO(wait_without_notify, "deadlock/deadlock") {
  std::atomic<int> flag{0};
  const std::jthread waiter([&] { flag.wait(0); });
  flag = 1;
}

SCENARIO(stop_tokens, "passed") {
  std::shared_timed_mutex mutex;
  std::condition_variable_any changed;
  const std::jthread waiter([&](const std::stop_token& stop) {
    std::shared_lock lock(mutex);
    changed.wait(lock, stop, [] { return false; });
  });
}

SCENARIO(wide_atomics, "passed") {
  struct Pair {
    long first, second;
  };
  std::atomic<Pair> pair{{0, 0}};
  twice([&] {
    for (Pair old = pair; !pair.compare_exchange_weak(old, {old.first + 1, old.second - 1});) continue;
  });
  assert(pair.load().second == -2);
}

SCENARIO(container_race, "data_race/") {
  std::string text;
  twice([&] { text += "more"; });
}

std::map<int, std::vector<int>> registry{{1, {2, 3}}};

SCENARIO(global_containers_are_fresh, "passed") {
  assert(registry.size() == 1 && registry[1].size() == 2);
  registry[1].resize(100);
  registry[2];
}

SCENARIO(stale_pointer_into_a_global, "memory/use_after_free") {
  const volatile int* first = registry[1].data();
  registry[1].resize(100);
  assert(*first == 2);
}

SCENARIO(library_state_is_fresh, "passed") {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  std::ostringstream text;
  text << 1.5;
  assert(text.str() == "1.5" && std::cout.precision(3) == 6);
  std::locale::global(std::locale(std::locale(), new Commas));
  twice([] { std::cout << "hidden " << 1 << std::endl; });
}

const std::thread::id first_thread = std::this_thread::get_id();

SCENARIO(main_keeps_its_id, "passed") {
  assert(std::this_thread::get_id() == first_thread);
  twice([] { assert(std::this_thread::get_id() != first_thread); });
}

SCENARIO(odd_sized_atomics, "assertion/") {
  struct Triple {
    long first, second, third;
  };
  std::atomic<Triple> triple{{0, 0, 0}};
  twice([&] { triple = Triple{0, 0, triple.load().third + 1}; });
  assert(triple.load().third == 2);
}

SCENARIO(random_sources_repeat, "passed") {
  std::atomic<unsigned> steps{0};
  const unsigned count =
      std::random_device()() % 8 + std::chrono::system_clock::now().time_since_epoch().count() % 7;
  while (steps++ < count) continue;
}

SCENARIO(choices_are_searched, "assertion/") {
  assert(heddle::choose(4) != 3 || heddle::draw<unsigned char>() < 200);
}

template <class Transfer>
void check_total(Transfer transfer) {
  std::atomic<int> accounts[2] = {5, 5};
  std::mutex mutex;
  const heddle::Invariant total("total", [&] {
    const std::lock_guard lock(mutex);
    return accounts[0] + accounts[1] <= 10;
  });
  twice([&] {
    const std::lock_guard lock(mutex);
    transfer(accounts[0], accounts[1]);
  });
}

SCENARIO(invariant_holds, "passed") {
  check_total([](auto& from, auto& to) { --from, ++to; });
}

SCENARIO(invariant_breaks_for_a_step, "invariant/total") {
  check_total([](auto& from, auto& to) { ++to, --from; });
}
