#pragma once

// How threads, and the program as a whole, begin and end.

#include <pthread.h>

#include "harness/native/threads/waiting.h"

namespace heddle::detail::native {

using Routine = void* (*)(void*);

struct MainRoutine {
  Routine routine;
  void* argument;
  const void* code;
  bool ends_process;  // So the globals are destroyed after it, as they are not after one test of many.
};

// Finds out how the program's thread-local state has to be switched.
void prepare_threads(bool debugging);

// Forgets the last execution's threads, and makes the first of this one.
void begin_threads(const MainRoutine& main);

// What the runtime now does for the thread, it does in the name of the thread's routine.
inline void leave_program_code(Thread& self) { self.sp = reinterpret_cast<const std::byte*>(&self.code); }

// `code` is equal for threads that run the same code. Returns 0, so that pthread_create can end in a jump
// here.
int spawn(Thread& self, pthread_t* handle, Routine routine, void* argument, const void* code, bool detached);

// Returns 0 or an error number, as pthread_timedjoin_np does.
int join(Thread& self, Thread& other, void** result, Nanoseconds deadline);

// Once its routine has returned or been unwound.
[[noreturn]] void finish_thread(Thread& self);

// As exit, or as _exit without `run_handlers`.
[[noreturn]] void exit_program(Thread& self, int status, bool run_handlers);

// A handler of atexit. One that is `lasting` was registered before the snapshot, and runs in each execution.
void add_exit_handler(Callback handler, bool lasting);

pthread_t handle_of(const Thread& thread);

// A static constructor has asked who it is, and main() must get the same answer.
void keep_main_handle(pthread_t handle);

// Reports a misuse if there is none.
Thread& thread_with_handle(pthread_t handle);

}  // namespace heddle::detail::native
