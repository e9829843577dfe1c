#include "harness/native/threads/keys.h"

#include <pthread.h>
#include <threads.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <utility>

#include "harness/native/threads/scheduler.h"

namespace heddle::detail::native {
namespace {

using KeyDestructor = void (*)(void*);

struct Keys {
  std::array<KeyDestructor, PTHREAD_KEYS_MAX> destructors{};
  pthread_key_t lasting = 0;  // Above every key that libc has given out.
  pthread_key_t next = 0;
};

constinit Keys keys;

}  // namespace

void reset_keys() { keys.next = keys.lasting; }

void destroy_specifics(Thread& self) {
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; ++round) {
    for (std::size_t key = 0; key < self.specifics.size(); ++key) {
      if (self.specifics[key] == nullptr || keys.destructors[key] == nullptr) continue;
      keys.destructors[key](std::exchange(self.specifics[key], nullptr));
    }
  }
}

HEDDLE_HOOK(pthread_key_create)(pthread_key_t* key, KeyDestructor destructor)->int {
  if (heddle_running == nullptr) {
    if (const int error = HEDDLE_REAL(pthread_key_create)(key, destructor)) return error;
    keys.lasting = std::max(keys.lasting, *key + 1);
  } else {
    if (keys.next == PTHREAD_KEYS_MAX) return EAGAIN;
    *key = keys.next++;
  }
  keys.destructors[*key] = destructor;
  return 0;
}

HEDDLE_INTERCEPT(pthread_key_delete)(pthread_key_t key)->int {
  if (key >= keys.next) return EINVAL;
  for (ThreadId id = 0; id < runtime.thread_count; ++id) {
    if (key < thread_numbered(id).specifics.size()) thread_numbered(id).specifics[key] = nullptr;
  }
  return 0;
}

HEDDLE_INTERCEPT(pthread_getspecific)(pthread_key_t key)->void* {
  return key < running().specifics.size() ? running().specifics[key] : nullptr;
}

HEDDLE_INTERCEPT(pthread_setspecific)(pthread_key_t key, void* value)->int {
  if (key >= keys.next) return EINVAL;
  auto& specifics = running().specifics;
  while (specifics.size() <= key) specifics.push(nullptr);
  specifics[key] = value;
  return 0;
}

HEDDLE_HOOK(tss_create)(tss_t* key, KeyDestructor destructor)->int {
  return heddle_on_pthread_key_create(key, destructor) == 0 ? thrd_success : thrd_error;
}
HEDDLE_INTERCEPT(tss_delete)(tss_t key)->void { heddle_on_pthread_key_delete(key); }
HEDDLE_INTERCEPT(tss_get)(tss_t key)->void* { return heddle_on_pthread_getspecific(key); }
HEDDLE_INTERCEPT(tss_set)(tss_t key, void* value)->int {
  return heddle_on_pthread_setspecific(key, value) == 0 ? thrd_success : thrd_error;
}

}  // namespace heddle::detail::native
