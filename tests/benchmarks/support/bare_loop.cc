#include <array>
#include <stdexcept>

#include "scheduler/entropy.h"
#include "scheduler/fiber.h"
#include "tests/benchmarks/support/measure.h"

namespace heddle::benchmark {
namespace {

using detail::Fiber;
using detail::Stack;

constexpr std::uint32_t kFibers = 3;
constexpr int kIncrements = 10;
constexpr std::size_t kStackSize = 64 << 10;

struct BareLoop {
  Fiber host;
  std::array<Fiber, kFibers> fibers;
  std::array<Fiber*, kFibers> live{};
  std::uint32_t live_count = 0;
  std::uint32_t running = 0;  // A position in `live`.
  detail::Entropy entropy;
  int counter = 0;

  Fiber& draw() {
    running = entropy.below(live_count);
    return live_count > 0 ? *live[running] : host;
  }
};

BareLoop loop;

void increment_and_switch(Fiber::Transfer transfer) {
  Fiber::land(transfer);
  Fiber& self = *loop.live[loop.running];
  for (int i = 1; i <= kIncrements; ++i) {
    ++loop.counter;
    if (i == kIncrements) loop.live[loop.running] = loop.live[--loop.live_count];
    Fiber& next = loop.draw();
    if (&next != &self) self.switch_to(next);
  }
}

}  // namespace

double bare_loop_rate(std::uint64_t executions) {
  const std::array<Stack, kFibers> stacks = {Stack(kStackSize), Stack(kStackSize), Stack(kStackSize)};
  const double seconds = cpu_seconds([&] {
    for (std::uint64_t execution = 0; execution < executions; ++execution) {
      for (std::uint32_t i = 0; i < kFibers; ++i) {
        loop.fibers[i].reset(stacks[i], increment_and_switch);
        loop.live[i] = &loop.fibers[i];
      }
      loop.live_count = kFibers;
      loop.counter = 0;
      loop.host.switch_to(loop.draw());
      if (loop.counter != kFibers * kIncrements) throw std::logic_error("the bare loop lost an increment");
    }
  });
  return static_cast<double>(executions) / seconds;
}

}  // namespace heddle::benchmark
