// A client gives up when its wait times out. But the reply can arrive after the timeout has fired and before
// the client has the mutex back, and then the server believes in a delivery that the client has dropped.

#include <cassert>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

std::mutex mutex;
std::condition_variable replied;
bool delivered = false;
bool abandoned = false;

void serve() {
  std::this_thread::sleep_for(std::chrono::minutes(20));
  const std::lock_guard lock(mutex);
  delivered = !abandoned;
  replied.notify_one();
}

bool await_reply() {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::hours(1);
  std::unique_lock lock(mutex);
  while (!delivered && !abandoned) {
    const bool timed_out = replied.wait_until(lock, deadline) == std::cv_status::timeout;
#ifdef FIXED
    abandoned = timed_out && !delivered;
#else
    abandoned = timed_out;
#endif
  }
  return !abandoned;
}

int main() {
  std::thread server(serve);
  const bool received = await_reply();
  server.join();
  assert(received == delivered);
}
