// THREADS threads add to one atomic, ten times each.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#ifndef THREADS
#define THREADS 3
#endif

#ifdef UNTOUCHED_BYTES
char untouched[UNTOUCHED_BYTES] = {1};
#endif

#ifdef WITH_THREAD_LOCAL
_Thread_local int present;
#endif

static atomic_int counter;

static void* add(void* unused) {
  for (int i = 0; i < 10; ++i) atomic_fetch_add(&counter, 1);
  return unused;
}

int main(void) {
  pthread_t threads[THREADS];
  atomic_init(&counter, 0);
  for (int i = 0; i < THREADS; ++i) pthread_create(&threads[i], NULL, add, NULL);
  for (int i = 0; i < THREADS; ++i) pthread_join(threads[i], NULL);
  assert(counter == 10 * THREADS);
  return 0;
}
