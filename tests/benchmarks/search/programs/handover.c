// A server hands a shard over in stages, and starts again if the target is slow. A target that is cut off
// as it confirms the last stage keeps its old snapshot, and misses the writes between the two attempts.
// The first attempt must fail just there and the second succeed: 13 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum { kAttempts = 2, kRequests = 3, kPolls = 10 };
enum Stage { kIdle, kOffered, kAccepted, kSnapshotSent, kSnapshotLoaded, kLogSent, kLogApplied, kReleased };
enum { kStages = kReleased + 1 };

static atomic_int progress;  // The attempt times kStages, plus its stage.
static atomic_int snapshot;
static atomic_int log_of_writes;
static atomic_int final_writes;
static atomic_int reads_served;

static void serve_reads(int count) {
  for (int read = 0; read < count; ++read) atomic_fetch_add(&reads_served, 1);
}

static bool request(int step, int reads_meanwhile) {
  atomic_store(&progress, step);
  serve_reads(reads_meanwhile);
  return !atomic_compare_exchange_strong(&progress, &step, kIdle);
}

static bool confirm(int step) { return atomic_compare_exchange_strong(&progress, &step, step + 1); }

static void* source(void* unused) {
  static const int reads[kAttempts][kRequests] = {{2, 0, 5}, {1, 3, 0}};
  int writes = 0;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    int base = attempt * kStages;
    writes += 3;
    serve_reads(1 + 3 * attempt);
    if (!request(base + kOffered, reads[attempt][0])) continue;
    int writes_in_snapshot = writes;
    atomic_store(&snapshot, writes_in_snapshot);
    ++writes;
    if (!request(base + kSnapshotSent, reads[attempt][1])) continue;
    atomic_store(&log_of_writes, writes - writes_in_snapshot);
    if (!request(base + kLogSent, reads[attempt][2])) continue;
    atomic_store(&final_writes, writes);
    atomic_store(&progress, base + kReleased);
    break;
  }
  return unused;
}

static void* target(void* unused) {
  static const int reads[kPolls] = {0, 7, 12, 0, 1, 13, 0, 10, 2, 4};
  bool has_snapshot = false;
  bool may_resume = false;
  int writes = 0;
  for (int poll = 0; poll < kPolls; ++poll) {
    serve_reads(reads[poll]);
    int step = atomic_load(&progress);
    enum Stage stage = step % kStages;
    if (stage == kOffered) {
      if (!may_resume) has_snapshot = false;
      confirm(step);
    } else if (stage == kSnapshotSent) {
      if (!has_snapshot) writes = atomic_load(&snapshot);
      has_snapshot = confirm(step);
    } else if (stage == kLogSent) {
      writes += atomic_load(&log_of_writes);
      may_resume = !confirm(step);
    } else if (stage == kReleased) {
      assert(writes == atomic_load(&final_writes));
      break;
    }
  }
  return unused;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, source, NULL);
  pthread_create(&threads[1], NULL, target, NULL);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], NULL);
}
