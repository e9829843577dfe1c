// The first test of the pointer takes no lock, so the pointer has to be an atomic.

#include <atomic>
#include <cassert>
#include <mutex>
#include <thread>

struct Config {
  int retries = 3;
};

#ifdef FIXED
std::atomic<Config*> instance{nullptr};
#else
Config* instance = nullptr;
#endif
std::mutex creation;

const Config& config() {
  if (instance == nullptr) {
    const std::lock_guard lock(creation);
    if (instance == nullptr) instance = new Config;
  }
  return *instance;
}

void connect() { assert(config().retries == 3); }

int main() {
  std::thread first(connect);
  std::thread second(connect);
  first.join();
  second.join();
  delete &config();
}
