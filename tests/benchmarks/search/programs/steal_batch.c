// A thief takes one more task from a deque after each steal that succeeds. The owner pops without a
// compare-exchange beyond a margin, which the largest batch exceeds by one, so a task can run twice. The
// thief must win in burst after burst, and then race with a pop: 13 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

enum { kSlots = 8, kMargin = 5, kBursts = 7, kRaids = 7 };
enum { kLargestBatch = kMargin + 1 };

static atomic_int slots[kSlots];
static atomic_int top;
static atomic_int bottom;
static atomic_uint tasks_run;
static atomic_int events_polled;

static void run(int task) {
  unsigned earlier = atomic_fetch_or(&tasks_run, 1u << task);
  assert(!(earlier & 1u << task));
}

static void poll_events(int count) {
  for (int event = 0; event < count; ++event) atomic_fetch_add(&events_polled, 1);
}

static void drain(int end) {
  while (end - atomic_load(&top) > kMargin) {
    atomic_store(&bottom, end - 1);
    if (end - atomic_load(&top) > kMargin) {
      run(atomic_load(&slots[--end % kSlots]));
    } else {
      atomic_store(&bottom, end);
    }
  }
  for (int first = atomic_load(&top); first < end;) {
    if (atomic_compare_exchange_strong(&top, &first, first + 1)) run(atomic_load(&slots[first++ % kSlots]));
  }
}

static void* owner(void* unused) {
  static const int burst_size[kBursts] = {2, 2, 3, 1, 4, 5, 6};
  static const int events[kBursts] = {4, 0, 3, 6, 0, 2, 1};
  int next_task = 0;
  for (int burst = 0; burst < kBursts; ++burst) {
    poll_events(events[burst]);
    int end = atomic_load(&bottom);
    for (int i = 0; i < burst_size[burst]; ++i) atomic_store(&slots[end++ % kSlots], next_task++);
    atomic_store(&bottom, end);
    drain(end);
  }
  return unused;
}

static int steal(int batch) {
  int first = atomic_load(&top);
  if (atomic_load(&bottom) - first < batch) return 0;
  int tasks[kLargestBatch];
  for (int i = 0; i < batch; ++i) tasks[i] = atomic_load(&slots[(first + i) % kSlots]);
  if (!atomic_compare_exchange_strong(&top, &first, first + batch)) return 0;
  for (int i = 0; i < batch; ++i) run(tasks[i]);
  return batch;
}

static void* thief(void* unused) {
  static const int events[kRaids] = {1, 5, 0, 2, 7, 0, 3};
  int stolen = 0;
  for (int raid = 0; raid < kRaids; ++raid) {
    poll_events(events[raid]);
    stolen = steal(stolen < kLargestBatch ? stolen + 1 : kLargestBatch);
  }
  return unused;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, owner, NULL);
  pthread_create(&threads[1], NULL, thief, NULL);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], NULL);
}
