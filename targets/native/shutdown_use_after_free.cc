// A service tells its heartbeat thread to stop and frees the statistics, but joins the thread only
// afterwards. A beat that has passed its test of `stopping_` then counts in freed memory.

#include <atomic>
#include <mutex>
#include <thread>

struct Statistics {
  int beats = 0;
};

class Service {
 public:
  Service() : heartbeat_(&Service::beat, this) {}

  ~Service() {
    stopping_ = true;
#ifdef FIXED
    heartbeat_.join();
    close();
#else
    close();
    heartbeat_.join();
#endif
  }

 private:
  void beat() {
    for (int i = 0; i < 2 && !stopping_; ++i) {
      const std::lock_guard lock(mutex_);
      ++statistics_->beats;
    }
  }

  void close() {
    const std::lock_guard lock(mutex_);
    delete statistics_;
  }

  std::mutex mutex_;
  Statistics* const statistics_ = new Statistics;
  std::atomic<bool> stopping_{false};
  std::thread heartbeat_;
};

int main() { const Service service; }
