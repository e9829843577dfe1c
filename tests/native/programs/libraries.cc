// Debian's Boost.Thread and spdlog, whose shared libraries Heddle has not compiled.

#include <spdlog/async.h>
#include <spdlog/sinks/base_sink.h>

#include <boost/thread/barrier.hpp>
#include <boost/thread/shared_mutex.hpp>
#include <boost/thread/thread.hpp>
#include <boost/thread/tss.hpp>

#include "tests/native/programs/scenario.h"

SCENARIO(boost_threads, "passed") {
  boost::shared_mutex mutex;
  boost::barrier barrier(2);
  boost::thread_specific_ptr<int> mine;
  int count = 0;
  const auto add = [&] {
    mine.reset(new int(1));
    barrier.wait();
    const boost::unique_lock<boost::shared_mutex> lock(mutex);
    count += *mine;
  };
  boost::thread first(add);
  boost::thread second(add);
  first.join();
  second.join();
  assert(count == 2);
}

SCENARIO(boost_interruption, "passed") {
  boost::thread sleeper([] {
    while (true) boost::this_thread::sleep_for(boost::chrono::hours(1));
  });
  sleeper.interrupt();
  sleeper.join();
}

SCENARIO(boost_threads_race, "data_race/stack") {
  int count = 0;
  boost::thread other([&] { ++count; });
  ++count;
  other.join();
}

template <class Mutex>
class CountingSink final : public spdlog::sinks::base_sink<Mutex> {
 public:
  int lines = 0;

 private:
  void sink_it_(const spdlog::details::log_msg& /*message*/) override { ++lines; }
  void flush_() override {}
};

template <class Mutex>
void log_from_two_threads() {
  const auto sink = std::make_shared<CountingSink<Mutex>>();
  {
    const auto pool = std::make_shared<spdlog::details::thread_pool>(2, 2);
    const auto logger = std::make_shared<spdlog::async_logger>("test", sink, pool);
    const std::jthread other([&] { logger->info("one"); });
    logger->info("two");
    logger->info("three");
  }
  assert(sink->lines == 3);
}

SCENARIO(async_logger, "passed") { log_from_two_threads<std::mutex>(); }
SCENARIO(async_logger_with_an_unlocked_sink, "data_race/heap") {
  log_from_two_threads<spdlog::details::null_mutex>();
}
