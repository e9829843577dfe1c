// The race and memory detectors, crashes, and the calls that Heddle cannot control.

#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/native/programs/scenario.h"
#include "tests/native/programs/together.h"

static int data;
static atomic_int flag;
static char* volatile block;

#define LOAD(order) atomic_load_explicit(&flag, memory_order_##order)
#define STORE(value, order) atomic_store_explicit(&flag, value, memory_order_##order)
#define FENCE(order) atomic_thread_fence(memory_order_##order)

static void send_release(void) { data = 1, STORE(1, release); }
static void send_relaxed(void) { data = 1, STORE(1, relaxed); }
static void send_fenced(void) { data = 1, FENCE(release), STORE(1, relaxed); }
static void send_fenced_early(void) { FENCE(release), data = 1, STORE(1, relaxed); }
static void receive_acquire(void) { assert(!LOAD(acquire) || data); }
static void receive_relaxed(void) { assert(!LOAD(relaxed) || data); }
static void receive_fenced(void) {
  if (LOAD(relaxed)) FENCE(acquire), assert(data);
}

SCENARIO(release_acquire, "passed") { together(send_release, receive_acquire); }
SCENARIO(relaxed_store, "data_race/data") { together(send_relaxed, receive_acquire); }
SCENARIO(relaxed_load, "data_race/data") { together(send_release, receive_relaxed); }
SCENARIO(both_fences, "passed") { together(send_fenced, receive_fenced); }
SCENARIO(fence_and_acquire, "passed") { together(send_fenced, receive_acquire); }
SCENARIO(one_fence, "data_race/data") { together(send_relaxed, receive_fenced); }
SCENARIO(misplaced_fence, "data_race/data") { together(send_fenced_early, receive_fenced); }

static void relay_by_update(void) {
  if (LOAD(relaxed) == 1) atomic_fetch_add_explicit(&flag, 1, memory_order_relaxed);
}
static void relay_by_store(void) {
  if (LOAD(relaxed) == 1) STORE(2, relaxed);
}
static void receive_relayed(void) { assert(LOAD(acquire) != 2 || data); }
SCENARIO(release_sequence, "passed") { start(send_release), together(relay_by_update, receive_relayed); }
SCENARIO(broken_sequence, "data_race/data") {
  start(send_release), together(relay_by_store, receive_relayed);
}

static void receive_by_failed_exchange(void) {
  int expected = 0;
  if (!atomic_compare_exchange_strong_explicit(&flag, &expected, 0, memory_order_acquire,
                                               memory_order_relaxed))
    assert(data);
}
SCENARIO(failure_order, "data_race/data") { together(send_release, receive_by_failed_exchange); }

SCENARIO(weak_exchange_may_fail, "assertion/") {
  int expected = 0;
  assert(atomic_compare_exchange_weak(&flag, &expected, 1));
}
SCENARIO(strong_exchange_may_not, "passed") {
  int expected = 0;
  assert(atomic_compare_exchange_strong(&flag, &expected, 1));
  while (!atomic_compare_exchange_weak(&flag, &expected, 2)) continue;
  assert(flag == 2);
}

static union {
  char bytes[8];
  volatile long whole;
} word;
static void write_low(void) { word.bytes[0] = 1; }
static void write_high(void) { word.bytes[1] = 1; }
static void read_whole(void) { (void)word.whole; }
static void clear_word(void) { memset(&word, 0, sizeof word); }
static struct __attribute__((packed, aligned(8))) {
  char before[6];
  volatile int across;
  char after[6];
} two_words;
static void write_across(void) { two_words.across = 1; }
static void write_beside(void) { two_words.before[5] = two_words.after[0] = 1; }
static void write_last_byte(void) { ((volatile char*)&two_words)[9] = 1; }
SCENARIO(beside_two_words, "passed") { together(write_across, write_beside); }
SCENARIO(across_two_words, "data_race/two_words") { together(write_across, write_last_byte); }

SCENARIO(neighbours, "passed") { together(write_low, write_high); }
SCENARIO(part_and_whole, "data_race/word") { together(write_high, read_whole); }
SCENARIO(memset_races, "data_race/word") { together(clear_word, read_whole); }
SCENARIO(readers_share, "passed") { together(read_whole, read_whole), clear_word(); }
SCENARIO(one_reader_left, "data_race/word") {
  start(read_whole), pthread_join(start(read_whole), NULL), clear_word();
}

static void overwrite_flag(void) { memset(&flag, 0, sizeof flag); }
SCENARIO(plain_against_atomic, "data_race/flag") { together(overwrite_flag, receive_acquire); }

static volatile int tally;
static void add_racily(void) { tally = tally + 1; }
static void race_twice(void) { add_racily(), ++data; }
SCENARIO(race_ignored, "passed --ignore data_race") { together(add_racily, add_racily); }
SCENARIO(suppressed_global, "passed --suppress tally") { together(add_racily, add_racily); }
SCENARIO(suppressed_function, "passed --suppress add_r*") { together(add_racily, add_racily); }
SCENARIO(suppression_is_narrow, "data_race/data --suppress tally") { together(race_twice, race_twice); }
SCENARIO(races_become_points, "assertion/tally == 2 --ignore data_race") {
  together(add_racily, add_racily);
  assert(tally == 2);
}

static void free_block(void) { free(block); }
static void use_block(void) { block[3] = 1; }
SCENARIO(use_after_free, "memory/use_after_free") {
  block = malloc(4), use_block(), free_block(), use_block();
}
SCENARIO(use_after_realloc, "memory/use_after_free") {
  block = malloc(4), assert(realloc(block, 64)), use_block();
}
SCENARIO(double_free, "memory/double_free") { block = malloc(4), together(free_block, free_block); }
// NOLINTNEXTLINE(bugprone-misplaced-pointer-arithmetic-in-alloc): the bug under test
SCENARIO(invalid_free, "memory/invalid_free") { block = (char*)malloc(4) + 1, free_block(); }
SCENARIO(overflow_by_one, "memory/heap_overflow") { block = malloc(3), use_block(); }
// NOLINTNEXTLINE(bugprone-misplaced-pointer-arithmetic-in-alloc): the bug under test
SCENARIO(underflow, "memory/heap_overflow") { block = (char*)malloc(8) - 4, use_block(); }
SCENARIO(strcpy_overflows, "memory/heap_overflow") {
  block = strdup("text"), strcpy(block = malloc(4), "text");
}
SCENARIO(exact_fit, "passed") { block = malloc(4), use_block(), free_block(); }
SCENARIO(huge_malloc_fails, "passed") { block = malloc((size_t)1 << 50), assert(!block); }

static void use_and_say(void) { use_block(), STORE(1, relaxed); }
static void hear_and_free(void) {
  if (LOAD(relaxed)) free_block();
}
SCENARIO(free_races, "data_race/heap") { block = malloc(4), together(use_and_say, hear_and_free); }

static void fill_and_say(void) { block = malloc(4096), memset(block, 1, 4096), STORE(1, relaxed); }
static void hear_and_use(void) {
  if (LOAD(relaxed)) block[3000] = 2;
}
SCENARIO(large_memset_races, "data_race/heap --suppress block") { together(fill_and_say, hear_and_use); }

SCENARIO(leak_unchecked, "passed") { block = malloc(4), block = NULL; }
SCENARIO(leak, "memory/leak --check leaks") { block = malloc(4), block = NULL; }
SCENARIO(reachable, "passed --check leaks") { block = malloc(8), *(void**)block = malloc(4); }

static int recurse(volatile int* outer) {
  volatile int local[100] = {*outer};
  return data == 0 ? recurse(local) + local[1] : 0;
}
SCENARIO(null_pointer, "crash/SIGSEGV") { pthread_join(start(use_block), NULL); }
SCENARIO(null_function, "crash/SIGSEGV") { ((job)(uintptr_t)block)(); }
SCENARIO(stack_overflow, "crash/stack_overflow") { recurse(&data); }
SCENARIO(division, "crash/SIGFPE") { data = 7 / tally; }
SCENARIO(aborts, "crash/SIGABRT") { abort(); }
SCENARIO(exit_status, "assertion/exit_status") { exit(3); }
SCENARIO(exit_status_ignored, "passed --ignore exit_status") { exit(3); }
SCENARIO(endless_step, "crash/endless_step --step-timeout 100ms") {
  for (;;) continue;
}

SCENARIO(forks, "inconclusive/fork") { fork(); }
SCENARIO(signals, "inconclusive/pthread_kill") { pthread_kill(start(send_release), SIGUSR1); }
SCENARIO(scans, "inconclusive/standard input") { tally = scanf("%d", &data); }
SCENARIO(reads_a_pipe, "inconclusive/read") {
  int ends[2];
  assert(pipe(ends) == 0 && read(ends[0], &data, 1) == 1);
}

// Too large to be copied whole, so its pages are watched.
static char large[1 << 20];
// The shadow's generations wrap after 65,535 runs, and what the last ones freed must not show then.
SCENARIO(shadow_wraps, "passed --runs 70000") { block = malloc(4), use_block(), free_block(); }

SCENARIO(fresh_world, "passed") {
  static int runs;
  assert(++runs == 1 && ++large[500000] == 1);
  block = malloc(1 << 20);
  assert(++block[700000] == 1);
  assert(rand() == 1804289383);
}

SCENARIO(kernel_writes_globals, "passed") {
  assert(read(open("/proc/self/exe", O_RDONLY), large + 300000, 10000) == 10000);
}

// Its test watches the process's memory and descriptors.
SCENARIO(litter, "assertion/flag") {
  if (start(send_release), flag) return;
  block = malloc(1000), use_block();
  assert(fopen("/dev/null", "r") && open("/dev/null", O_RDONLY) < 64);
  assert(mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
  assert(flag);
}
