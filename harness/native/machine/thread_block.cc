#include "harness/native/machine/thread_block.h"

#include <asm/hwcap2.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <system_error>

namespace heddle::detail::native {
namespace {

struct Donation {
  std::byte* block = nullptr;
  std::atomic<int> donor_lives{1};
};

// Leaves by the bare system call, so that glibc tears nothing down and the block keeps its thread id. No
// real thread remains, which matters to the drivers that fork.
void* donate_thread_block(void* argument) {
  auto& donation = *static_cast<Donation*>(argument);
  donation.block = current_thread_block();
  syscall(SYS_set_tid_address, &donation.donor_lives);
  syscall(SYS_exit, 0);
  return nullptr;
}

}  // namespace

bool can_write_fs_base() { return (getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE) != 0; }

std::byte* make_thread_block(std::byte* memory, std::size_t size) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, memory, size);
  sigset_t all;
  sigfillset(&all);
  pthread_attr_setsigmask_np(&attributes, &all);
  Donation donation;
  pthread_t donor{};
  const int error = pthread_create(&donor, &attributes, donate_thread_block, &donation);
  pthread_attr_destroy(&attributes);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot make a thread block");
  while (donation.donor_lives != 0) syscall(SYS_futex, &donation.donor_lives, FUTEX_WAIT, 1, nullptr);
  return donation.block;
}

}  // namespace heddle::detail::native
