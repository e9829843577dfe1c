// This program is right, but the std::counting_semaphore of libstdc++ 12 is not: it can leave a thread asleep
// while the count is 1. The twin uses a POSIX semaphore.

#include <semaphore.h>

#include <semaphore>
#include <thread>

#ifdef FIXED
class Semaphore {
 public:
  explicit Semaphore(unsigned count) { sem_init(&semaphore_, 0, count); }
  void acquire() { sem_wait(&semaphore_); }
  void release() { sem_post(&semaphore_); }

 private:
  sem_t semaphore_{};
};
#else
using Semaphore = std::counting_semaphore<>;
#endif

Semaphore permits(1);

void use_permit() {
  permits.acquire();
  permits.release();
}

int main() {
  const std::jthread first(use_permit);
  const std::jthread second(use_permit);
  const std::jthread third(use_permit);
}
