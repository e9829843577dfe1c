// Three threads each push a heap node on a lock-free stack, then pop one. The nodes are freed at the end.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { kThreads = 3 };

struct node {
  struct node* next;
};

static _Atomic(struct node*) top;

static void* push_and_pop(void* unused) {
  (void)unused;
  struct node* node = malloc(sizeof *node);
  struct node* old = atomic_load(&top);
  do {
    node->next = old;
  } while (!atomic_compare_exchange_strong(&top, &old, node));
  old = atomic_load(&top);
  while (!atomic_compare_exchange_strong(&top, &old, old->next)) {
  }
  return old;
}

int main(void) {
  pthread_t threads[kThreads];
  void* popped[kThreads];
  for (int i = 0; i < kThreads; ++i) pthread_create(&threads[i], NULL, push_and_pop, NULL);
  for (int i = 0; i < kThreads; ++i) pthread_join(threads[i], &popped[i]);
  assert(top == NULL);
  for (int i = 0; i < kThreads; ++i) free(popped[i]);
  return 0;
}
