// A job migrates from queue to queue while a monitor scans them. The monitor allows for seeing it more than
// once, but not in every queue. For that it must keep level with the job all the way: 23 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

enum { kQueues = 12 };

static atomic_int holds_job[kQueues];
static atomic_int slices_run;

static void* migrate(void* unused) {
  for (int queue = 0; queue < kQueues; ++queue) {
    atomic_store(&holds_job[queue], 1);
    for (int slice = 0; slice < queue * 5 % 3; ++slice) atomic_fetch_add(&slices_run, 1);
    atomic_store(&holds_job[queue], 0);
  }
  return unused;
}

static void* monitor(void* unused) {
  int sightings = 0;
  for (int queue = 0; queue < kQueues; ++queue) sightings += atomic_load(&holds_job[queue]);
  assert(sightings < kQueues);
  return unused;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, migrate, NULL);
  pthread_create(&threads[1], NULL, monitor, NULL);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], NULL);
}
