#pragma once

#include <pthread.h>
#include <stdlib.h>

// Starts argv[1] writers, then argv[2] readers, and joins them all.
static int run_writers_and_readers(int argc, char** argv, void* (*writer)(void*), void* (*reader)(void*)) {
  enum { kMostThreads = 1000 };
  const int writers = argc > 1 ? atoi(argv[1]) : 2;
  const int total = writers + (argc > 2 ? atoi(argv[2]) : 1);
  pthread_t threads[kMostThreads];
  if (total > kMostThreads) return EXIT_FAILURE;
  for (int i = 0; i < total; ++i) pthread_create(&threads[i], NULL, i < writers ? writer : reader, NULL);
  for (int i = 0; i < total; ++i) pthread_join(threads[i], NULL);
  return EXIT_SUCCESS;
}
