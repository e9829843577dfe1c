// An arena keeps its freed ranges in a table of eight holes. When the table is full it stretches the last
// hole over the new range, and so over the live block between them. To fill it, cache entries must separate
// all of a parser's nine buffers: 16 switches.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum { kCells = 64, kHoles = 8, kBuffers = 9, kEntries = 9 };

struct Range {
  int begin, end;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct Range holes[kHoles];
static int hole_count;
static int frontier;
static bool in_use[kCells];
static atomic_int bytes_read;

static struct Range allocate(int size) {
  pthread_mutex_lock(&lock);
  int fit = 0;
  while (fit < hole_count && holes[fit].end - holes[fit].begin < size) ++fit;
  int* cursor = fit < hole_count ? &holes[fit].begin : &frontier;
  struct Range block = {*cursor, *cursor + size};
  *cursor = block.end;
  for (int cell = block.begin; cell < block.end; ++cell) {
    assert(!in_use[cell]);
    in_use[cell] = true;
  }
  pthread_mutex_unlock(&lock);
  return block;
}

static void add_hole(struct Range block) {
  bool adjoins = hole_count > 0 && holes[hole_count - 1].end == block.begin;
  if (adjoins || hole_count == kHoles) {
    holes[hole_count - 1].end = block.end;
  } else {
    holes[hole_count++] = block;
  }
}

static void release(const struct Range* blocks, int count) {
  pthread_mutex_lock(&lock);
  for (int i = 0; i < count; ++i) {
    for (int cell = blocks[i].begin; cell < blocks[i].end; ++cell) in_use[cell] = false;
    add_hole(blocks[i]);
  }
  pthread_mutex_unlock(&lock);
}

static void read_chunks(int count) {
  for (int chunk = 0; chunk < count; ++chunk) atomic_fetch_add(&bytes_read, 512);
}

static void* parser(void* unused) {
  static const int chunks[kBuffers] = {2, 0, 0, 13, 9, 0, 1, 0, 14};
  struct Range buffers[kBuffers];
  for (int i = 0; i < kBuffers; ++i) {
    read_chunks(chunks[i]);
    buffers[i] = allocate(2);
  }
  release(buffers, kBuffers);
  struct Range tree = allocate(5);
  release(&tree, 1);
  return unused;
}

static void* cache_filler(void* unused) {
  static const int chunks[kEntries] = {11, 12, 0, 0, 1, 15, 8, 0, 0};
  for (int i = 0; i < kEntries; ++i) {
    read_chunks(chunks[i]);
    allocate(1);
  }
  return unused;
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, parser, NULL);
  pthread_create(&threads[1], NULL, cache_filler, NULL);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], NULL);
}
