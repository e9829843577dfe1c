// An increment gives up on compare-exchange after 12 failures, and falls back on a load and a store. To lose
// an update, the other thread must get in between all 13 loads and what follows each: 26 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

enum { kAttempts = 12, kRequests = 14 };

static atomic_int total;
static atomic_int bytes_served;

static void increment(void) {
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    int seen = atomic_load(&total);
    if (atomic_compare_exchange_strong(&total, &seen, seen + 1)) return;
  }
  atomic_store(&total, atomic_load(&total) + 1);
}

static void* serve(void* unused) {
  for (int request = 0; request < kRequests; ++request) {
    for (int chunk = 0; chunk < request * 7 % 5; ++chunk) atomic_fetch_add(&bytes_served, 512);
    atomic_fetch_add(&total, 1);
  }
  return unused;
}

int main(void) {
  pthread_t server;
  pthread_create(&server, NULL, serve, NULL);
  increment();
  pthread_join(server, NULL);
  assert(total == kRequests + 1);
}
