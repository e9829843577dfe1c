// THREADS threads lock, increment a plain int and unlock, five times each.

#include <assert.h>
#include <pthread.h>

#ifndef THREADS
#define THREADS 3
#endif

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int counter;

static void* add(void* unused) {
  for (int i = 0; i < 5; ++i) {
    pthread_mutex_lock(&mutex);
    ++counter;
    pthread_mutex_unlock(&mutex);
  }
  return unused;
}

int main(void) {
  pthread_t threads[THREADS];
  counter = 0;
  for (int i = 0; i < THREADS; ++i) pthread_create(&threads[i], NULL, add, NULL);
  for (int i = 0; i < THREADS; ++i) pthread_join(threads[i], NULL);
  assert(counter == 5 * THREADS);
  return 0;
}
