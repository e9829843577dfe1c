// A circuit breaker guards a backend that refuses overlapping calls, and fails over to a standby at its
// fifth trip. A call that is in flight just then is booked out of the wrong backend. The breaker must trip
// and recover four times first: 14 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum { kFailuresToTrip = 2, kTripsToFailOver = 5, kCalls = 11, kTicks = 4 };
enum State { kClosed, kOpen, kHalfOpen };
enum Backend { kPrimary, kStandby, kRejected };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum State state = kClosed;
static enum Backend active = kPrimary;
static int failures;
static int trips;
static int in_flight[2];
static atomic_int metrics;

static void record_metrics(int count) {
  for (int metric = 0; metric < count; ++metric) atomic_fetch_add(&metrics, 1);
}

static void count_failure(void) {
  if (state == kHalfOpen) state = kOpen;
  if (state != kClosed || ++failures < kFailuresToTrip) return;
  state = kOpen;
  if (++trips == kTripsToFailOver) active = kStandby;
}

static enum Backend begin_call(void) {
  pthread_mutex_lock(&lock);
  enum Backend backend = state == kOpen ? kRejected : active;
  if (backend != kRejected && in_flight[backend] > 0) {
    count_failure();
    backend = kRejected;
  }
  if (backend != kRejected) ++in_flight[backend];
  pthread_mutex_unlock(&lock);
  return backend;
}

static void end_call(enum Backend backend) {
  pthread_mutex_lock(&lock);
  backend = active;
  assert(in_flight[backend] > 0);
  --in_flight[backend];
  failures = 0;
  if (state == kHalfOpen) state = kClosed;
  pthread_mutex_unlock(&lock);
}

static void make_calls(const int* metrics_before) {
  for (int call = 0; call < kCalls; ++call) {
    record_metrics(metrics_before[call]);
    enum Backend backend = begin_call();
    if (backend == kRejected) continue;
    record_metrics(call % 3);
    end_call(backend);
  }
}

static void* web_client(void* unused) {
  make_calls((const int[kCalls]){0, 5, 1, 0, 7, 2, 0, 4, 3, 0, 6});
  return unused;
}

static void* batch_client(void* unused) {
  make_calls((const int[kCalls]){2, 3, 0, 6, 1, 4, 0, 0, 5, 2, 1});
  return unused;
}

static void* cooldown_timer(void* unused) {
  for (int tick = 0; tick < kTicks; ++tick) {
    record_metrics((const int[kTicks]){6, 2, 9, 4}[tick]);
    pthread_mutex_lock(&lock);
    if (state == kOpen) state = kHalfOpen;
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

int main(void) {
  void* (*const routines[])(void*) = {web_client, batch_client, cooldown_timer};
  pthread_t threads[3];
  for (int i = 0; i < 3; ++i) pthread_create(&threads[i], NULL, routines[i], NULL);
  for (int i = 0; i < 3; ++i) pthread_join(threads[i], NULL);
}
