// Sources of randomness, and facts about the machine: the same in every execution, and on every machine.

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "harness/native/hooks/hooks.h"
#include "harness/native/threads/scheduler.h"
#include "scheduler/mix.h"

namespace heddle::detail::native {
namespace {

constexpr int kProcessors = 4;

// libc's generators, which all threads share. Seeding one is slow, so it waits for the first use.
struct Generators {
  bool seeded = false;
  bool seeded48 = false;
  random_data state{};
  std::array<char, 128> table{};
  drand48_data state48{};
};

constinit Generators generators;

random_data* use_generator(const char* verb) {
  step(running(), verb, Action::kUpdate, &generators.state);
  if (!generators.seeded) {
    generators.state = {};
    initstate_r(1, generators.table.data(), generators.table.size(), &generators.state);
    generators.seeded = true;
  }
  return &generators.state;
}

drand48_data* use_generator48(const char* verb) {
  step(running(), verb, Action::kUpdate, &generators.state48);
  if (!generators.seeded48) generators.state48 = {};
  generators.seeded48 = true;
  return &generators.state48;
}

// Each thread has a stream of its own, so that a draw does not depend on the schedule.
std::uint32_t draw_entropy() {
  Thread& self = running();
  self.spin.clear();
  return static_cast<std::uint32_t>(mix(mix(self.id, ++self.random_draws), 1) >> 32);
}

}  // namespace

void reset_random() { generators.seeded = generators.seeded48 = false; }

HEDDLE_INTERCEPT(random)()->long {
  std::int32_t value = 0;
  random_r(use_generator("rand"), &value);
  return value;
}
HEDDLE_INTERCEPT(rand)()->int { return static_cast<int>(heddle_on_random()); }
HEDDLE_INTERCEPT(srandom)(unsigned seed)->void { srandom_r(seed, use_generator("srand")); }
HEDDLE_INTERCEPT(srand)(unsigned seed)->void { heddle_on_srandom(seed); }
HEDDLE_INTERCEPT(srand48)(long seed)->void { srand48_r(seed, use_generator48("srand48")); }

HEDDLE_INTERCEPT(drand48)()->double {
  double value = 0;
  drand48_r(use_generator48("drand48"), &value);
  return value;
}

HEDDLE_INTERCEPT(lrand48)()->long {
  long value = 0;
  lrand48_r(use_generator48("lrand48"), &value);
  return value;
}

HEDDLE_INTERCEPT(mrand48)()->long {
  long value = 0;
  mrand48_r(use_generator48("mrand48"), &value);
  return value;
}

HEDDLE_INTERCEPT(getrandom)(void* buffer, std::size_t size)->long {
  std::generate_n(static_cast<std::uint8_t*>(buffer), size, draw_entropy);
  return static_cast<long>(size);
}

HEDDLE_INTERCEPT(getentropy)(void* buffer, std::size_t size)->int {
  return heddle_on_getrandom(buffer, size) < 0;
}
HEDDLE_INTERCEPT(arc4random_buf)(void* buffer, std::size_t size)->void { heddle_on_getrandom(buffer, size); }
HEDDLE_INTERCEPT(arc4random)()->std::uint32_t { return draw_entropy(); }
HEDDLE_INTERCEPT(arc4random_uniform)(std::uint32_t bound)->std::uint32_t {
  return bound != 0 ? draw_entropy() % bound : 0;
}
// std::random_device::_M_getval()
HEDDLE_INTERCEPT(_ZNSt13random_device9_M_getvalEv)()->unsigned { return draw_entropy(); }

// Its constructor, _M_init(), would ask the processor what it has, which is slow in a virtual machine.
HEDDLE_INTERCEPT(_ZNSt13random_device7_M_initERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE)
()->void {}
HEDDLE_INTERCEPT(_ZNSt13random_device7_M_finiEv)()->void {}

HEDDLE_INTERCEPT(get_nprocs)()->int { return kProcessors; }
HEDDLE_INTERCEPT(get_nprocs_conf)()->int { return kProcessors; }
HEDDLE_INTERCEPT(sched_getcpu)()->int { return static_cast<int>(running().id % kProcessors); }

HEDDLE_INTERCEPT(sysconf)(int name)->long {
  return name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF ? kProcessors
                                                                      : HEDDLE_REAL(sysconf)(name);
}

HEDDLE_INTERCEPT(sched_getaffinity)(pid_t /*thread*/, std::size_t size, cpu_set_t* processors)->int {
  CPU_ZERO_S(size, processors);
  for (int processor = 0; processor < kProcessors; ++processor) CPU_SET_S(processor, size, processors);
  return 0;
}

HEDDLE_INTERCEPT(pthread_getaffinity_np)(pthread_t /*thread*/, std::size_t size, cpu_set_t* processors)->int {
  return heddle_on_sched_getaffinity(0, size, processors);
}

}  // namespace heddle::detail::native
