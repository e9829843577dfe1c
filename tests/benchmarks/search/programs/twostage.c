// A reader that sees a writer's first stage must see its second. Run it with --ignore data_race.

#include <assert.h>

#include "writers_and_readers.h"

static pthread_mutex_t x_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t y_lock = PTHREAD_MUTEX_INITIALIZER;
static int x, y;

static void* writer(void* unused) {
  pthread_mutex_lock(&x_lock);
  x = 1;
  pthread_mutex_unlock(&x_lock);
  pthread_mutex_lock(&y_lock);
  y = x + 1;
  pthread_mutex_unlock(&y_lock);
  return unused;
}

static void* reader(void* unused) {
  pthread_mutex_lock(&x_lock);
  const int seen_x = x;
  pthread_mutex_unlock(&x_lock);
  if (seen_x == 0) return unused;
  pthread_mutex_lock(&y_lock);
  const int seen_y = y;
  pthread_mutex_unlock(&y_lock);
  assert(seen_y == seen_x + 1);
  return unused;
}

int main(int argc, char** argv) { return run_writers_and_readers(argc, argv, writer, reader); }
