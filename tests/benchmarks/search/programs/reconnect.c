// A connection takes events from its user, the network and a timer, under one lock, and drops at any event
// that it does not expect. Its buffer is released twice if it is closed just after it has resumed from a
// lost link. One order of the 14 events leads there, with 11 switches.

#include <assert.h>
#include <pthread.h>
#include <stdbool.h>

enum Event { kOpen, kSend, kClose, kAccept, kAck, kReset, kTick };
enum State {
  kIdle,
  kDialing,
  kRedialing,
  kOpened,
  kSending,
  kResending,
  kSent,
  kStreaming,
  kStalled,
  kLost,
  kBackingOff,
  kRetrying,
  kResuming,
  kResumed,
  kDropped
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static enum State state = kIdle;
static bool owns_buffer = true;

static enum State release_buffer(enum State next) {
  assert(owns_buffer);
  owns_buffer = false;
  return next;
}

static enum State after(enum Event event) {
  if (state == kIdle && event == kOpen) return kDialing;
  if (state == kDialing && event == kTick) return kRedialing;
  if (state == kRedialing && event == kAccept) return kOpened;
  if (state == kOpened && event == kSend) return kSending;
  if (state == kSending && event == kTick) return kResending;
  if (state == kResending && event == kAck) return kSent;
  if (state == kSent && event == kSend) return kStreaming;
  if (state == kStreaming && event == kTick) return kStalled;
  if (state == kStalled && event == kReset) return release_buffer(kLost);
  if (state == kLost && event == kTick) return kBackingOff;
  if (state == kBackingOff && event == kTick) return kRetrying;
  if (state == kRetrying && event == kAccept) return kResuming;
  if (state == kResuming && event == kAck) return kResumed;
  if (state == kResumed && event == kClose) return release_buffer(kDropped);
  return kDropped;
}

static void deliver(const enum Event* events, int count) {
  for (int i = 0; i < count; ++i) {
    pthread_mutex_lock(&lock);
    state = after(events[i]);
    pthread_mutex_unlock(&lock);
  }
}

static void* user(void* unused) {
  deliver((const enum Event[]){kOpen, kSend, kSend, kClose}, 4);
  return unused;
}

static void* network(void* unused) {
  deliver((const enum Event[]){kAccept, kAck, kReset, kAccept, kAck}, 5);
  return unused;
}

static void* timer(void* unused) {
  deliver((const enum Event[]){kTick, kTick, kTick, kTick, kTick}, 5);
  return unused;
}

int main(void) {
  void* (*const routines[])(void*) = {user, network, timer};
  pthread_t threads[3];
  for (int i = 0; i < 3; ++i) pthread_create(&threads[i], NULL, routines[i], NULL);
  for (int i = 0; i < 3; ++i) pthread_join(threads[i], NULL);
}
