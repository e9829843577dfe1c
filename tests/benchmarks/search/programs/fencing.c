// Two replicas and a compactor share a lease, and a store takes writes only with the current fencing token.
// The token has three bits, so a holder that stalls while the lease changes hands eight times is let in
// again. That takes 9 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

enum { kTokens = 8, kPatience = 2, kRounds = 10, kRefused = -1 };
enum Node { kNobody, kEast, kWest, kCompactor };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum Node holder = kNobody;
static int term;
static int challenges;
static atomic_int rows_read;

static int current_token(void) { return term % kTokens; }

// The lease lapses when it is challenged kPatience times without being renewed.
static int request_lease(enum Node node) {
  pthread_mutex_lock(&lock);
  if (holder != node && (holder == kNobody || ++challenges == kPatience)) {
    holder = node;
    ++term;
  }
  if (holder == node) challenges = 0;
  int token = holder == node ? current_token() : kRefused;
  pthread_mutex_unlock(&lock);
  return token;
}

static void write_to_store(enum Node node, int token) {
  pthread_mutex_lock(&lock);
  if (token == current_token()) assert(holder == node);
  pthread_mutex_unlock(&lock);
}

static void read_rows(int count) {
  for (int row = 0; row < count; ++row) atomic_fetch_add(&rows_read, 1);
}

static void replicate(enum Node node, const int* query_rows) {
  for (int round = 0; round < kRounds; ++round) {
    int token = request_lease(node);
    read_rows(query_rows[round]);
    if (token != kRefused) write_to_store(node, token);
  }
}

static void* east(void* unused) {
  replicate(kEast, (const int[kRounds]){1, 4, 0, 0, 6, 1, 3, 0, 5, 2});
  return unused;
}

static void* west(void* unused) {
  replicate(kWest, (const int[kRounds]){3, 0, 5, 2, 0, 7, 0, 1, 1, 4});
  return unused;
}

static void* compactor(void* unused) {
  read_rows(3);
  int token = request_lease(kCompactor);
  read_rows(5);
  if (token != kRefused) write_to_store(kCompactor, token);
  return unused;
}

int main(void) {
  void* (*const routines[])(void*) = {east, west, compactor};
  pthread_t threads[3];
  for (int i = 0; i < 3; ++i) pthread_create(&threads[i], NULL, routines[i], NULL);
  for (int i = 0; i < 3; ++i) pthread_join(threads[i], NULL);
}
