// A reader must see both of a writer's stores or neither. Run it with --ignore data_race.

#include <assert.h>

#include "writers_and_readers.h"

static volatile int a, b;

static void* writer(void* unused) {
  a = 1;
  b = -1;
  return unused;
}

static void* reader(void* unused) {
  const int seen_a = a;
  const int seen_b = b;
  assert((seen_a == 0 && seen_b == 0) || (seen_a == 1 && seen_b == -1));
  return unused;
}

int main(int argc, char** argv) { return run_writers_and_readers(argc, argv, writer, reader); }
