// Runs a random program on real primitives: `interpreter explore --all -- SEED FEATURES FILE`.
// Each execution that ends well appends its outcome to FILE.

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include <cstdlib>

#include "heddle/native.h"
#include "tests/dpor/random_program.h"

using namespace heddle::test;

namespace {

union {
  std::uint64_t wide;
  int narrow[kVariables];
} memory;
pthread_mutex_t mutexes[kMutexes];
pthread_rwlock_t shared_mutex = PTHREAD_RWLOCK_INITIALIZER;
pthread_cond_t condition = PTHREAD_COND_INITIALIZER;

struct Worker {
  const std::vector<Instruction>* code;
  std::size_t number;
  Results results;
  pthread_t handle;
};

template <class Value>
int exchange_if(Value* object, Value expected, bool weak) {
  const Value desired = expected + 1;
  if (weak)
    return __atomic_compare_exchange_n(object, &expected, desired, true, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  return __atomic_compare_exchange_n(object, &expected, desired, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

int load_wide() {
  const std::uint64_t wide = __atomic_load_n(&memory.wide, __ATOMIC_SEQ_CST);
  return static_cast<int>(wide + (wide >> 32) * 8);
}

void access(const Instruction& instruction, Results& results) {
  int* variable = &memory.narrow[instruction.object];
  switch (instruction.code) {
    case Code::kLoad:
      return results.add(__atomic_load_n(variable, __ATOMIC_SEQ_CST));
    case Code::kLoadWide:
      return results.add(load_wide());
    case Code::kStore:
      return __atomic_store_n(variable, instruction.value, __ATOMIC_SEQ_CST);
    case Code::kAdd:
      return results.add(__atomic_fetch_add(variable, 1, __ATOMIC_SEQ_CST));
    case Code::kWideExchangeIf:
      return results.add(exchange_if<std::uint64_t>(&memory.wide, instruction.value, false));
    case Code::kAwait:
      while (__atomic_load_n(variable, __ATOMIC_SEQ_CST) == instruction.value) {
      }
      return;
    default:
      return results.add(exchange_if(variable, instruction.value, instruction.code == Code::kWeakExchangeIf));
  }
}

// Returns what the pthread function does.
int synchronise(const Instruction& instruction) {
  pthread_mutex_t* mutex = instruction.object == kSharedMutex ? nullptr : &mutexes[instruction.object];
  constexpr timespec kDeadline{2'000'000'000, 0};
  switch (instruction.code) {
    case Code::kLock:
      return mutex != nullptr ? pthread_mutex_lock(mutex) : pthread_rwlock_wrlock(&shared_mutex);
    case Code::kSharedLock:
      return pthread_rwlock_rdlock(&shared_mutex);
    case Code::kTryLock:
      return mutex != nullptr ? pthread_mutex_trylock(mutex) : pthread_rwlock_trywrlock(&shared_mutex);
    case Code::kUnlock:
      return mutex != nullptr ? pthread_mutex_unlock(mutex) : pthread_rwlock_unlock(&shared_mutex);
    case Code::kWait:
      return pthread_cond_wait(&condition, mutex);
    case Code::kTimedWait:
      return pthread_cond_timedwait(&condition, mutex, &kDeadline);
    case Code::kSignal:
      return pthread_cond_signal(&condition);
    default:
      return pthread_cond_broadcast(&condition);
  }
}

void* work(void* argument) {
  Worker& self = *static_cast<Worker*>(argument);
  for (std::size_t position = 0; position < self.code->size(); ++position) {
    const Instruction& instruction = (*self.code)[position];
    const Code code = instruction.code;
    if (code <= Code::kAwait) {
      access(instruction, self.results);
    } else if (code <= Code::kBroadcast) {
      const bool failed = synchronise(instruction) != 0;
      if (code == Code::kWait || code == Code::kTimedWait) self.results.add(failed ? 1 : 0);
      if (code == Code::kTryLock) self.results.add(failed ? 0 : 1);
      if (code == Code::kTryLock && failed) position += instruction.value;
    } else if (code == Code::kChoose) {
      self.results.add(static_cast<int>(heddle::choose(2)));
    } else if (self.results.last == instruction.value) {
      if (code == Code::kFailIf) heddle_fail(assertion_name(self.number, position).c_str(), nullptr, 0);
      ++position;
    }
  }
  return nullptr;
}

void run(const RandomProgram& program, const char* path) {
  std::vector<Worker> workers;
  for (const auto& code : program.threads) workers.push_back({&code, workers.size(), {}, {}});
  for (Worker& worker : workers) pthread_create(&worker.handle, nullptr, work, &worker);
  std::uint64_t outcome = 0;
  for (const Worker& worker : workers) {
    pthread_join(worker.handle, nullptr);
    outcome = add_to_outcome(outcome, worker.results.all);
  }
  for (const int value : memory.narrow) outcome = add_to_outcome(outcome, value);
  const int file = open(path, O_WRONLY | O_APPEND | O_CREAT, 0600);
  if (write(file, &outcome, sizeof outcome) != sizeof outcome) std::abort();
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) return EXIT_FAILURE;
  const RandomProgram program(std::strtoull(argv[1], nullptr, 10), std::atoi(argv[2]));
  if (program.has(kInvariant)) {
    const heddle::Invariant invariant("invariant", [&] {
      return memory.narrow[0] != program.forbidden[0] || memory.narrow[1] != program.forbidden[1];
    });
    run(program, argv[3]);
  } else {
    run(program, argv[3]);
  }
}
