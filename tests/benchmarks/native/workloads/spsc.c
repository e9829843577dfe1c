// Four items pass through a ring of two plain slots. Each side yields when the ring is full or empty.

#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { kSlots = 2, kItems = 4 };

static int slots[kSlots];
static atomic_int head;
static atomic_int tail;

static void* produce(void* unused) {
  for (int i = 0; i < kItems; ++i) {
    while (i - atomic_load_explicit(&head, memory_order_acquire) == kSlots) sched_yield();
    slots[i % kSlots] = i + 1;
    atomic_store_explicit(&tail, i + 1, memory_order_release);
  }
  return unused;
}

static void* consume(void* unused) {
  for (int i = 0; i < kItems; ++i) {
    while (atomic_load_explicit(&tail, memory_order_acquire) == i) sched_yield();
    assert(slots[i % kSlots] == i + 1);
    atomic_store_explicit(&head, i + 1, memory_order_release);
  }
  return unused;
}

int main(void) {
  pthread_t producer;
  pthread_t consumer;
  atomic_init(&head, 0);
  atomic_init(&tail, 0);
  pthread_create(&producer, NULL, produce, NULL);
  pthread_create(&consumer, NULL, consume, NULL);
  pthread_join(producer, NULL);
  pthread_join(consumer, NULL);
  return 0;
}
