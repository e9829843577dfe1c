#pragma once

/* Runs two functions in threads of their own, and waits for both. */

#include <pthread.h>
#include <stdint.h>

typedef void (*job)(void);

static void* run_job(void* function) {
  ((job)(uintptr_t)function)();
  return NULL;
}

static pthread_t start(job function) {
  pthread_t thread;
  pthread_create(&thread, NULL, run_job, (void*)(uintptr_t)function);
  return thread;
}

static void together(job first, job second) {
  const pthread_t threads[] = {start(first), start(second)};
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
}
