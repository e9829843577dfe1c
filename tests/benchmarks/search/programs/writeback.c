// A cached page is updated, written back and reclaimed. After four refaults the reclaimer also marks a page
// under write-back to be dropped when that ends, even one that has been updated since. Losing the update
// takes four full cycles and then that race: 16 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum { kRefaultsUnderPressure = 4, kUpdates = 7, kFlushes = 5, kScans = 5 };
enum State { kAbsent, kClean, kDirty, kWriting, kRedirtied };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum State state = kDirty;
static int cached_version;
static int refaults;
static bool drop_after_write;
static atomic_int disk_version;
static atomic_int other_pages_visited;

static void visit_other_pages(int count) {
  for (int page = 0; page < count; ++page) atomic_fetch_add(&other_pages_visited, 1);
}

static void* updater(void* unused) {
  static const int other_pages[kUpdates] = {1, 6, 0, 4, 8, 0, 3};
  for (int update = 0; update < kUpdates; ++update) {
    visit_other_pages(other_pages[update]);
    pthread_mutex_lock(&lock);
    if (state == kAbsent) {
      cached_version = atomic_load(&disk_version);
      ++refaults;
    }
    assert(cached_version == update);
    ++cached_version;
    state = state == kWriting || state == kRedirtied ? kRedirtied : kDirty;
    drop_after_write = false;
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static void* flusher(void* unused) {
  static const int other_pages[kFlushes] = {3, 0, 7, 1, 2};
  for (int flush = 0; flush < kFlushes; ++flush) {
    visit_other_pages(other_pages[flush]);
    pthread_mutex_lock(&lock);
    bool needs_write = state == kDirty;
    if (needs_write) state = kWriting;
    int version = cached_version;
    pthread_mutex_unlock(&lock);
    if (!needs_write) continue;
    atomic_store(&disk_version, version);
    pthread_mutex_lock(&lock);
    state = drop_after_write ? kAbsent : state == kRedirtied ? kDirty : kClean;
    drop_after_write = false;
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static bool will_be_clean(void) { return state == kWriting || state == kRedirtied; }

static void* reclaimer(void* unused) {
  static const int other_pages[kScans] = {4, 9, 0, 2, 6};
  for (int scan = 0; scan < kScans; ++scan) {
    visit_other_pages(other_pages[scan]);
    pthread_mutex_lock(&lock);
    if (state == kClean) state = kAbsent;
    if (refaults >= kRefaultsUnderPressure && will_be_clean()) drop_after_write = true;
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

int main(void) {
  void* (*const routines[])(void*) = {updater, flusher, reclaimer};
  pthread_t threads[3];
  for (int i = 0; i < 3; ++i) pthread_create(&threads[i], NULL, routines[i], NULL);
  for (int i = 0; i < 3; ++i) pthread_join(threads[i], NULL);
}
